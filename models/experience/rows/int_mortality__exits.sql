{%- set settings = mortality._settings() %}
{%- set keys = mortality._period_keys(settings) %}
{%- set has_decrements = 'decrement' in settings.derived.columns.policies %}
{%- set anniversary = mortality._anniversary('duration_date', 'calendar_year') %}

with exits as (
    select *
    from {{ ref('int_mortality__periods') }}
    where {{ 'decrement is not null' if has_decrements else 'false' }}
),

placed as (
    {{ mortality._placed_exits('exits', settings) }}
)

select
    {{ 'decrement' if has_decrements else 'cast(null as string)' }} as decrement,
    count(*) as exits,
    sum(days_to_birthday) as days_to_birthday,
    sum(days_to_anniversary) as days_to_anniversary,
    count(case when last_day = {{ anniversary }} and duration > 1 then 1 end) as on_anniversary,
    {{ mortality._cell_keys(keys) }}
from placed
group by
    {{ (keys + ['entry_year'] + ['decrement'] * has_decrements) | unique | join(', ') }}, age, calendar_year, duration
