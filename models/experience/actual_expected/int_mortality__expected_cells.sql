{{ config(materialized='view') }}
{%- set settings = mortality._settings() %}
{#- Ages that count from an age at issue have its basis. #}
{%- set basis = (settings.derived.has_issue_ages and settings.inputs.policies.age_basis) or 'exact' %}
{%- set curve = 'table_name, sex, calendar_year, duration, age_basis' %}

with tables as (
    select distinct * exclude (sex, age, calendar_year, duration, qx, age_basis)
    from {{ ref('int_mortality__compared_rates') }}
),

published as (
    select * replace (case when by_duration then '{{ basis }}' else age_basis end as age_basis)
    from {{ ref('int_mortality__compared_rates') }}
),

exact_rates as (
    select * from {{ mortality._at_exact_ages('published', "nullif(age_basis, '" ~ basis ~ "')", curve) }}
),

rates as (
    select * from {{ mortality._at_exact_ages('exact_rates', "nullif('" ~ basis ~ "', age_basis)", curve, back=true) }}
),

-- The exits by another decrement stand in the place of the deaths.
detail as (
    select
        *,
        'death' as decrement
    from {{ ref('mortality__exposure_detail') }}
    union all by name
    select
        exits.* exclude (exits),  -- noqa: RF02
        exits.exposure_days / 365.25 as exposure_years,
        exits.exits as deaths,
        exits.exposure_days / 365.25 * lives.exposure_years_before_birthday / nullif(lives.exposure_years, 0)
            as exposure_years_before_birthday
    from {{ ref('mortality__decrement_exposure') }} as exits
    left join {{ ref('mortality__exposure') }} as lives
        on
            {%- for key in ['sex', 'age', 'calendar_year', 'duration', 'phase', 'segments'] %}
            {{ 'and' if not loop.first }} exits.{{ key }} is not distinct from lives.{{ key }}
            {%- endfor %}
    where exits.decrement != 'death'
),

cells as (
    select
        detail.* exclude (initial_exposure_years, policy_initial_exposure_years),  -- noqa: RF02
        tables.table_name,
        case
            when tables.by_duration then detail.policy_initial_exposure_years else detail.initial_exposure_years
        end as initial_exposure_years,
        coalesce(detail.exposure_years_before_birthday / nullif(detail.exposure_years, 0), 0.5) as share_before,
        case when tables.by_duration then detail.duration else detail.age end as table_age,
        contains(tables.sexes, detail.sex) or contains(tables.sexes, 'U') as has_sex,
        case when contains(tables.sexes, detail.sex) then detail.sex else 'U' end as table_sex,
        case when tables.is_generational then detail.calendar_year else -1 end as table_year,
        case
            when detail.phase = 'deferment' and tables.has_deferment then 0
            when detail.duration <= tables.select_years then detail.duration
            else -1
        end as table_duration
    from detail
    inner join tables on detail.decrement = tables.decrement
)

-- As in valuation, a year of age has the rate of the calendar year in which it begins: before the birthday, last year.
-- `cell_rates` does the same in Python.
select
    cells.*,
    rates.qx + coalesce(cells.share_before * (earlier.qx - rates.qx), 0) as qx
from cells
{%- for rates, lag in [('rates', 0), ('earlier', 1)] %}
left join rates{{ ' as earlier' if lag }}
    on
        cells.table_name = {{ rates }}.table_name
        and cells.table_sex = {{ rates }}.sex
        and cells.table_age = {{ rates }}.age
        and cells.table_year - {{ lag }} = coalesce({{ rates }}.calendar_year, -1)
        and cells.table_duration = coalesce({{ rates }}.duration, -1)
{%- endfor %}
