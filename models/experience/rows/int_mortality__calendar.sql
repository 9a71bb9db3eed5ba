{%- set settings = mortality._settings() %}
{%- set window = settings.window or {'start': '2000-01-01', 'end': '2000-01-01'} %}
{%- set first_year = window.start[:4] | int - settings.quality.max_age - 1 %}
{%- set years = window.end[:4] | int - first_year + 1 %}

-- Every day on which a life in the window can have been born, or can enter or leave. A join to this table is
-- several times as fast as the date functions.
with days as (
    select make_date({{ first_year }}, 1, 1) + numbers.number as day
    from {{ mortality._series(0, 366 * years) }} as numbers
),

placed as (
    select
        day,
        cast(year(day) as integer) as year,
        {{ mortality._is_leap('year(day)') }} as is_leap,
        cast(dayofyear(day) - 1 as integer) as days_before,
        cast({{ mortality._leap_day('day') }} as integer) as leap_offset
    from days
)

select
    *,
    {{ mortality._day_offset('leap_offset', 'false') }} as common_offset
from placed
