{{ config(materialized='ephemeral') }}
{%- set given = (mortality._settings().controls or {}).extract_date %}

with claims as (
    select
        death_date,
        report_date,
        {{ "date '" ~ given ~ "'" if given else 'max(report_date) over ()' }} as extract_date
    from {{ ref('stg_mortality__claims') }}
    where report_date >= death_date and report_date < date '9999-01-01'
),

-- A claim shows how long others took only up to the longest delay with which it would itself be in the file.
events as (
    select
        extract_date,
        {{ mortality._days_between('death_date', 'report_date') }} as days,
        1 as claims,
        0 as leaving
    from claims
    union all
    select
        extract_date,
        {{ mortality._days_between('death_date', 'greatest(extract_date, report_date)') }} + 1 as days,
        0 as claims,
        1 as leaving
    from claims
),

by_day as (
    select
        extract_date,
        days,
        sum(claims) as claims,
        sum(sum(claims - leaving)) over (order by days) as comparable
    from events
    group by extract_date, days
),

factors as (
    select
        *,
        1 - claims / comparable as factor
    from by_day
    where claims > 0
)

-- Lynden-Bell's estimator: the product of the factors of all longer delays.
select
    extract_date,
    days,
    claims,
    case
        when min(factor) over longer = 0 then 0
        else exp(coalesce(sum(ln(nullif(factor, 0))) over longer, 0))
    end as reported_share
from factors
window longer as (order by days rows between 1 following and unbounded following)
