{%- set settings = mortality._settings() %}
{%- set keys = mortality._period_keys(settings) %}
{%- set has_decrements = 'decrement' in settings.derived.columns.policies %}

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
    cast(sum(days_to_birthday) as bigint) as days_to_birthday,
    cast(sum(days_to_anniversary) as bigint) as days_to_anniversary,
    count(case when is_anniversary and duration > 1 then 1 end) as on_anniversary,
    {{ mortality._cell_keys(keys) }}
from placed
group by
    {{ (keys + ['entry_year'] + ['decrement'] * has_decrements) | unique | join(', ') }}, age, calendar_year, duration
