{{ config(materialized='ephemeral') }}
{%- set bases = mortality._weights(mortality._settings()) | reject('eq', 'square') | list %}

with risk_days as (
    select * from {{ ref('int_mortality__risk_days') }}
),

counts as (
    {%- for basis in bases %}
    {%- for sex in ['sex', "'U'"] %}
    select
        '{{ 'lives' if basis == 'lives' else 'amounts' }}' as basis,
        {{ sex }} as sex,  -- noqa: AL09
        day_of_age,
        sum({{ basis }}_entries) as entries,
        sum({{ basis }}_exits) as exits,
        sum({{ basis }}_deaths) as deaths
    from risk_days
    where {{ "sex != 'U'" if loop.first else 'true' }}
    group by {{ 'sex, ' if loop.first }}day_of_age
    {%- if loop.first %}
    union all
    {%- endif %}
    {%- endfor %}
    {%- if not loop.last %}
    union all
    {%- endif %}
    {%- endfor %}
),

-- A life is at risk on its entry day and on its exit day.
at_risk as (
    select
        basis,
        sex,
        cast(floor(day_of_age / 366) as integer) as age,
        cast(deaths as double) as deaths,
        cast(exits + sum(entries - exits) over (partition by basis, sex order by day_of_age) as double) as lives
    from counts
),

shares as (
    {%- for basis in bases %}
    select
        '{{ 'lives' if basis == 'lives' else 'amounts' }}' as basis,
        *
    from {{ mortality._reported_shares('age', basis) }} as by_age
    {{ 'union all' if not loop.last }}
    {%- endfor %}
),

-- With late reports, only a share of the seeming survivors would be known to have died.
observed as (
    select
        at_risk.* replace (
            at_risk.lives - (at_risk.lives - at_risk.deaths) * (1 - coalesce(shares.reported_share, 1)) as lives
        )
    from at_risk
    left join shares on at_risk.basis = shares.basis and at_risk.sex = shares.sex and at_risk.age = shares.time
)

select
    basis,
    sex,
    age,
    case
        when bool_or(deaths = lives) then 1
        else 1 - exp({{ mortality._exact_sum('ln(nullif(1 - deaths / lives, 0))', 24) }})
    end as qx,
    {{ mortality._exact_sum('deaths / nullif(lives * (lives - deaths), 0)', 30) }} as greenwood_sum
from observed
where deaths > 0
group by basis, sex, age
