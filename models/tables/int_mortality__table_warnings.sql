{{ config(materialized='ephemeral') }}
{#- Below this age, rates may fall after the accident hump. -#}
{%- set adult_age = 35 %}
{#- A step from one age to the next may differ by this factor from the steps beside it. -#}
{%- set widest_jump = 1.15 %}

with step_warnings as (
    {{ mortality._unpack_warnings(ref('int_mortality__tables')) }}
),

joins as (
    {{ mortality._unpack(
        ref('int_mortality__tables'), 'joins', columns={'table_name': 'string', 'sex': 'string', 'age': 'integer'}
    ) }}
),

open_rates as (
    select
        rates.*,
        coalesce(shapes.base_year, min(rates.calendar_year) over (partition by rates.table_name)) as checked_year
    from {{ ref('int_mortality__candidate_rates') }} as rates
    inner join {{ ref('int_mortality__table_shapes') }} as shapes on rates.table_name = shapes.table_name
    where coalesce(rates.duration, 0) = 0 and rates.qx > 0 and rates.qx < 1
),

growth as (
    select
        table_name,
        sex,
        duration,
        age,
        ln(qx / lag(qx) over (partition by table_name, sex, duration order by age)) as own
    from open_rates
    where calendar_year is null or calendar_year = checked_year
),

neighbours as (
    select
        *,
        lag(own) over (partition by table_name, sex, duration order by age) as below,
        lead(own) over (partition by table_name, sex, duration order by age) as above
    from growth
),

falls as (
    select
        table_name,
        sex,
        min(age) as first_age,
        count(distinct age) as ages
    from growth
    where age > {{ adult_age }} and own < -1e-9
    group by table_name, sex
),

jumps as (
    select
        neighbours.table_name,
        neighbours.sex,
        neighbours.age,
        neighbours.own,
        coalesce((neighbours.below + neighbours.above) / 2, neighbours.below, neighbours.above) as usual
    from neighbours
    inner join joins
        on neighbours.table_name = joins.table_name and neighbours.sex = joins.sex and neighbours.age = joins.age
    where neighbours.age >= 18
)

select * from step_warnings
union all
select
    'tables.' || table_name as subject,
    'adult_rates_fall' as code,
    format(
        'the rate for sex {} falls from age {} to {}{}. Smooth more, or check the step that joins there.',
        sex, first_age - 1, first_age, case when ages > 1 then format(', and at {} later ages', ages - 1) else '' end
    ) as message
from falls
union all
select distinct
    'tables.' || table_name as subject,
    'jump_at_join' as code,
    format(
        'at the join at age {} the rate for sex {} changes by {:+.0f}%, against {:+.0f}% at the ages beside it. '
        || 'Move the join, or add a `smooth_joins` step.',
        age, sex, 100 * (exp(own) - 1), 100 * (exp(usual) - 1)
    ) as message
from jumps
where abs(own - usual) > ln({{ widest_jump }})
