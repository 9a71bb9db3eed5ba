{{ config(materialized='view') }}
{%- set compared = mortality._settings().actual_expected.tables %}

with tables as (
    select *
    from {{ ref('int_mortality__table_shapes') }}
    where table_name in ({% for name in compared %}{{ mortality._literal(name) }}, {% endfor %}null)
),

published as (
    select
        rates.*,
        json_extract_string(tables.traits, '$.age_basis') as age_basis
    from {{ ref('int_mortality__candidate_rates') }} as rates
    inner join tables on rates.table_name = tables.table_name
),

rates as (
    select * from {{ mortality._at_exact_ages('published', 'age_basis', 'table_name, sex, calendar_year, duration') }}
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

-- As in valuation, a year of age has the rate of the calendar year in which it begins: before the birthday, last year.
select
    cells.*,
    rates.qx + coalesce(0.5 * (earlier.qx - rates.qx), 0) as qx
from cells
{%- for rates, lag in [('rates', 0), ('earlier', 1)] %}
left join rates{{ ' as earlier' if lag }}
    on
        cells.table_name = {{ rates }}.table_name
        and cells.table_sex = {{ rates }}.sex
        and cells.age = {{ rates }}.age
        and cells.table_year - {{ lag }} = coalesce({{ rates }}.calendar_year, -1)
        and cells.table_duration = coalesce({{ rates }}.duration, -1)
{%- endfor %}
