{#- Times are counted as in int_mortality__risk_days, with 366 days in every year. #}
{%- set has_decrements = 'decrement' in mortality._settings().derived.columns.policies %}
{%- set decrement = 'periods.decrement' if has_decrements else 'cast(null as string)' %}

with events as (
    {%- for scale, origin in [('age', 'birth_date'), ('duration', 'duration_date')] %}
    {%- for day in ['first_day', 'last_day'] %}
    select
        '{{ scale }}' as scale,
        periods.sex,
        {{ 'true' if loop.first else 'false' }} as enters,
        {{ decrement if loop.last else 'cast(null as string)' }} as decrement,
        {{ mortality._days_since('born', 'today', 'false' if loop.first else decrement ~ ' is null') }} as day
    from {{ ref('int_mortality__periods') }} as periods
    inner join {{ ref('int_mortality__calendar') }} as born on periods.{{ origin }} = born.day
    inner join {{ ref('int_mortality__calendar') }} as today on periods.{{ day }} = today.day
    where {{ 'true' if has_decrements else 'false' }}
    {%- if loop.first %}
    union all
    {%- endif %}
    {%- endfor %}
    {%- if loop.first %}
    union all
    {%- endif %}
    {%- endfor %}
)

select
    scale,
    sex,
    day,
    decrement,
    count(case when enters then 1 end) as entries,
    count(case when not enters then 1 end) as exits
from events
group by scale, sex, day, decrement
