{{ config(materialized='ephemeral') }}

with curves as (
    select
        table_name,
        sex,
        bool_and(coalesce(qx between 0 and 1, false)) as are_probabilities,
        count(*) = max(age) - min(age) + 1 as has_every_age
    from {{ ref('int_mortality__candidate_rates') }}
    group by table_name, sex, calendar_year, duration
)

select distinct
    'rates_are_probabilities' as check_name,
    format('tables.{}: a rate for sex {} lies outside 0 to 1. Check its steps.', table_name, sex) as message
from curves
where not are_probabilities
union all
select distinct
    'no_missing_age' as check_name,
    format('tables.{}: an age is missing for sex {}. Fill the gap between its parts.', table_name, sex) as message
from curves
where not has_every_age
