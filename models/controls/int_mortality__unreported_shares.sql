{%- set settings = mortality._settings() %}
{%- set window = mortality._window(settings) %}
{%- set is_wanted = mortality._allows_for_late_reports(settings) and settings.window %}
{%- set first_year, last_year = (window.first_year, window.last_year) if is_wanted else (2000, 2000) %}

with pattern as (
    select * from {{ ref('int_mortality__reporting_pattern') }}
),

-- Fewer claims than these say too little about the delays.
extracted as (
    select max(extract_date) as extract_date
    from pattern
    having sum(claims) >= 30 and {{ 'true' if is_wanted else 'false' }}
),

days as (
    select
        make_date({{ first_year }}, 1, 1) + numbers.number as day,
        extracted.extract_date - day as days_waited
    from {{ mortality._series(0, 366 * (last_year - first_year + 1)) }} as numbers
    cross join extracted
),

-- Whole parts in 10,000 keep the sums exact. One part always stays, so that no death is left without exposure.
shares as (
    select
        days.day,
        cast(year(days.day) as integer) as calendar_year,
        cast(least(round(10000 * (1 - coalesce(pattern.reported_share, 0))), 9999) as integer) as parts
    from days
    asof left join pattern on days.days_waited >= pattern.days
    where year(days.day) <= {{ last_year }}
)

select
    day,
    calendar_year,
    parts,
    cast(sum(parts) over (partition by calendar_year order by day) - parts as integer) as parts_before
from shares
qualify max(case when day <= {{ window.end }} then parts end) over (partition by calendar_year) > 0
