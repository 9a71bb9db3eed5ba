-- What was read and what was rejected are counted at their own ends of the pipeline, so the sum can fail.
with counted as (
    {%- for input, rows, deaths in [
        ('claims', ref('stg_mortality__claims'), '1'),
        ('experience', ref('stg_mortality__experience'), 'deaths'),
    ] %}
    select
        '{{ input }}' as input,
        'read' as row_outcome,
        'read' as death_outcome,
        count(*) as records,
        sum({{ deaths }}) as deaths
    from {{ rows }}
    union all
    {%- endfor %}
    select
        input,
        'listed' as row_outcome,
        'listed' as death_outcome,
        count(case when not is_partial then 1 end) as records,
        sum(deaths) as deaths
    from {{ ref('mortality__rejected_records') }}
    group by input
    union all
    select
        'policies' as input,
        outcome as row_outcome,
        death_outcome,
        records,
        deaths
    from {{ ref('int_mortality__contract_outcomes') }}
    {%- for input, rows, deaths in [
        ('claims', ref('int_mortality__claims'), '1'),
        ('experience', ref('int_mortality__grouped_outcomes'), 'deaths'),
    ] %}
    union all
    select
        '{{ input }}' as input,
        outcome as row_outcome,
        outcome as death_outcome,
        count(*) as records,
        sum({{ deaths }}) as deaths
    from {{ rows }}
    group by outcome
    {%- endfor %}
),

measures as (
    select
        input,
        'rows' as measure,
        row_outcome as outcome,
        cast(records as double) as number
    from counted
    union all
    select
        input,
        'deaths' as measure,
        death_outcome as outcome,
        cast(coalesce(deaths, 0) as double) as number
    from counted
    union all
    -- Members of a census who are in no later one, and are not known to have died.
    select
        'policies' as input,
        'vanished' as measure,
        case when kind = 'vanished' then 'read' else substring(kind, 10) end as outcome,
        cast(lives as double) as number
    from {{ ref('int_mortality__life_checks') }}
    where kind like 'vanished%' and lives > 0
)

select
    input,
    measure,
    {%- for outcome in ['read', 'used', 'merged', 'outside_window'] %}
    sum(case when outcome = '{{ outcome }}' then number else 0 end) as {{ outcome }},
    {%- endfor %}
    sum(case when outcome = 'listed' then number else 0 end) as rejected
from measures
group by input, measure
