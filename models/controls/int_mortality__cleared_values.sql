{{ config(materialized='ephemeral') }}
{%- set settings = mortality._settings() %}
{%- set input = 'policies' if settings.inputs.policies else 'experience' %}
{%- set names = (settings.inputs[input] or {}).columns or {} %}

-- Systems empty a column when they close a record. Each cell is held against the rate of its age.
with cells as (
    select
        *,
        sum(deaths) over (partition by age) / sum(exposure_years) over (partition by age) as rate
    from {{ ref('mortality__exposure') }}
    where exposure_years > 0
),

empty as (
    {%- for name in ['sex'] + settings.derived.segments %}
    select
        {{ mortality._literal(names.get(name) or name) }} as header,
        sum(deaths) as deaths,
        sum(rate * exposure_years) as expected
    from cells
    where {{ "sex = 'U'" if loop.first else "coalesce(" ~ mortality._segment('segments', name) ~ ", '') = ''" }}
    {{ 'union all' if not loop.last }}
    {%- endfor %}
)

select
    'inputs.{{ input }}' as subject,
    'cleared_at_death' as code,
    format(
        'the rows without a value in "{}" have {:,.0f} deaths, where their ages suggest {:,.0f}. If it is cleared at '
        || 'death, the rates of all other rows are too low. Give the value before death, or do not split by it.',
        header, deaths, expected
    ) as message,
    deaths - expected as deaths,
    {{ mortality._share_of('deaths', 'deaths - expected') }} as effect
from empty
where deaths > 2 * expected + 4 * sqrt(expected) + 4
