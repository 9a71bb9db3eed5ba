{{ config(materialized='view') }}
{%- set compared = mortality._settings().actual_expected.tables %}

with tables as (
    select *
    from {{ ref('int_mortality__table_shapes') }}
    where table_name in ({% for name in compared %}{{ mortality._literal(name) }}, {% endfor %}null)
),

rates as (
    select rates.*
    from {{ ref('int_mortality__candidate_rates') }} as rates
    inner join tables on rates.table_name = tables.table_name
),

cells as (
    select
        detail.*,
        tables.table_name,
        case when contains(tables.sexes, detail.sex) then detail.sex else 'U' end as table_sex,
        case when tables.is_generational then detail.calendar_year else -1 end as table_year,
        case
            when detail.phase = 'deferment' and tables.has_deferment then 0
            when detail.duration <= tables.select_years then detail.duration
            else -1
        end as table_duration
    from {{ ref('mortality__exposure_detail') }} as detail
    cross join tables
)

select
    cells.*,
    rates.qx
from cells
left join rates
    on
        cells.table_name = rates.table_name
        and cells.table_sex = rates.sex
        and cells.age = rates.age
        and cells.table_year = coalesce(rates.calendar_year, -1)
        and cells.table_duration = coalesce(rates.duration, -1)
