{#- A day of age is 366 * age + the days since the birthday in a leap year's calendar, so that a death falls at
    the same age here as in the exposure. #}
{%- set weights = mortality._weights(mortality._settings()) %}
{%- set _ = weights.pop('square', none) %}

-- The refs stand in the joins: DuckDB would copy an opening CTE that is read twice.
with events as (
    {%- for day in ['first_day', 'last_day'] %}
    select
        periods.*,
        {{ 'true' if loop.first else 'false' }} as enters,
        {{ mortality._days_since('born', 'today', 'false' if loop.first else 'not periods.ends_in_death') }}
            as day_of_age
    from {{ ref('int_mortality__periods') }} as periods
    inner join {{ ref('int_mortality__calendar') }} as born on periods.birth_date = born.day
    inner join {{ ref('int_mortality__calendar') }} as today on periods.{{ day }} = today.day
    {%- if loop.first %}
    union all
    {%- endif %}
    {%- endfor %}
)

select
    sex,
    {%- for name, weight in weights.items() %}
    sum(case when enters then {{ weight }} else 0 end) as {{ name }}_entries,
    sum(case when enters then 0 else {{ weight }} end) as {{ name }}_exits,
    sum(case when ends_in_death and not enters then {{ weight }} else 0 end) as {{ name }}_deaths,
    {%- endfor %}
    day_of_age
from events
group by sex, day_of_age
