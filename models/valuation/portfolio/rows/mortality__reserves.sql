{%- set inputs = mortality._settings().inputs %}
{%- set dimensions = {'total': 'cast(null as string)', 'sex': 'sex', 'phase': 'phase'} %}
{%- do dimensions.update({'product': 'product'} if inputs.assurances else {}) %}
{%- for name in [inputs.portfolio, inputs.assurances] | select | sum('segments', []) %}
{%- do dimensions.update({name: mortality._segment('segments', name)}) %}
{%- endfor %}

with totals as (
    select
        valuation,
        table_name,
        version,
        sex,
        phase,
        product,
        segments,
        count(reserve) as contracts,
        sum(case when reserve is not null then amount end) as amount,
        sum(reserve) as reserve,
        count(case when reserve is null and is_in_force then 1 end) as unvalued_contracts,
        count(case when not is_in_force then 1 end) as ended_contracts,
        sum(case
            when reserve is null and is_in_force and {{ mortality._is_valid_amount('amount') }} then amount
        end) as unvalued_amount
    from {{ ref('mortality__contract_reserves') }}
    group by valuation, table_name, version, sex, phase, product, segments
),

labelled as (
    {%- for name, segment in dimensions.items() %}
    select
        *,
        {{ mortality._literal(name) }} as dimension,
        {{ segment }} as segment
    from totals
    {%- if not loop.last %}
    union all
    {%- endif %}
    {%- endfor %}
)

select
    valuation,
    table_name,
    version,
    dimension,
    segment,
    cast(sum(contracts) as bigint) as contracts,
    coalesce(sum(amount), 0) as amount,
    sum(reserve) as reserve,
    cast(sum(unvalued_contracts) as bigint) as unvalued_contracts,
    coalesce(sum(unvalued_amount), 0) as unvalued_amount,
    cast(sum(ended_contracts) as bigint) as ended_contracts
from labelled
group by valuation, table_name, version, dimension, segment
