{%- set settings = mortality._settings() %}
{%- set named = (settings.products or {}).values() | map(attribute='lapses') | select('string') | list %}

{%- if not execute or named and (settings.inputs.policies or {}).decrements %}
with anniversaries as (
    select
        decrement,
        sum(on_anniversary) as on_anniversary
    from {{ ref('int_mortality__exits') }}
    group by decrement
)

select
    rates.decrement,
    rates.time,
    rates.independent_rate,
    rates.exits,
    rates.exposure_years,
    cast(coalesce(anniversaries.on_anniversary, 0) as double) as on_anniversary
from {{ ref('mortality__decrement_rates') }} as rates
left join anniversaries on rates.decrement = anniversaries.decrement
where rates.scale = 'duration' and rates.sex = 'U'
{%- else %}
select true as is_unused
where false
{%- endif %}
