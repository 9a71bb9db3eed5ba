{{ config(materialized='view') }}
{%- set settings = mortality._settings() %}
{%- set comparisons = mortality._comparisons(settings) %}
{%- set table_sets = (settings.table_sets or {}).items() | selectattr(0, 'in', comparisons) | list %}
{%- set given = settings.derived.expected_columns or {} %}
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
            exits.sex = lives.sex
            and exits.age = lives.age
            and exits.calendar_year = lives.calendar_year
            and exits.duration = lives.duration
            and exits.phase = lives.phase
            and exits.segments is not distinct from lives.segments
    where exits.decrement != 'death'
),

-- A set is for the decrement of its first table.
comparisons as (
    select
        names.table_name,
        tables.decrement
    from (
        values
        {%- for name, members in comparisons.items() %}
        ({{ mortality._literal(name) }}, {{ mortality._literal(members[0]) }}),
        {%- endfor %}
        (cast(null as string), cast(null as string))
    ) as names (table_name, first_table)
    inner join tables on names.first_table = tables.table_name
),

-- `rate_table` is the table that gives the cell its rate. It is null for a class that a set leaves out.
assigned as (
    select
        detail.*,
        comparisons.table_name,
        case
            when false then null
            {%- for name, table_set in table_sets %}
            when comparisons.table_name = {{ mortality._literal(name) }}
                then case {{ mortality._class_key(table_set) }}
                    {%- for value, table in table_set.tables.items() %}
                    when {{ mortality._literal(value | trim | lower) }} then {{ mortality._literal(table) }}
                    {%- endfor %}
                    else {{ mortality._literal(table_set.otherwise) if table_set.otherwise else 'null' }}
                end
            {%- endfor %}
            else comparisons.table_name
        end as rate_table
    from detail
    inner join comparisons on detail.decrement = comparisons.decrement
),

cells as (
    select
        assigned.* exclude (initial_exposure_years, policy_initial_exposure_years),  -- noqa: RF02
        case
            when tables.by_duration then assigned.policy_initial_exposure_years else assigned.initial_exposure_years
        end as initial_exposure_years,
        coalesce(assigned.exposure_years_before_birthday / nullif(assigned.exposure_years, 0), 0.5) as share_before,
        case when tables.by_duration then assigned.duration else assigned.age end as table_age,
        contains(tables.sexes, assigned.sex) or contains(tables.sexes, 'U') as has_sex,
        case when contains(tables.sexes, assigned.sex) then assigned.sex else 'U' end as table_sex,
        case when tables.is_generational then assigned.calendar_year else -1 end as table_year,
        case
            when assigned.phase = 'deferment' and tables.has_deferment then 0
            when assigned.duration <= tables.select_years then assigned.duration
            else -1
        end as table_duration
    from assigned
    left join tables on assigned.rate_table = tables.table_name
),

-- As in valuation, a year of age has the rate of the calendar year in which it begins: before the birthday, last year.
-- `cell_rates` does the same in Python.
rated as (
    select
        cells.*,
        rates.qx + coalesce(cells.share_before * (earlier.qx - rates.qx), 0) as qx
    from cells
    left join rates
        on
            cells.rate_table = rates.table_name
            and cells.table_sex = rates.sex
            and cells.table_age = rates.age
            and cells.table_year = coalesce(rates.calendar_year, -1)
            and cells.table_duration = coalesce(rates.duration, -1)
    left join rates as earlier
        on
            cells.rate_table = earlier.table_name
            and cells.table_sex = earlier.sex
            and cells.table_age = earlier.age
            and cells.table_year - 1 = coalesce(earlier.calendar_year, -1)
            and cells.table_duration = coalesce(earlier.duration, -1)
),

-- depends_on: {{ ref('int_mortality__grouped_cells') }}
expected as (
    select
        *,
        initial_exposure_years * qx as expected_deaths,
        amount_initial_exposure_years * qx as amount_expected_deaths
    from rated
    {%- for name, columns in given.items() if name in settings.actual_expected.tables %}
    union all by name
    select
        {{ mortality._literal(name) }} as table_name,
        'death' as decrement,
        sex,
        age,
        calendar_year,
        duration,
        'unknown' as phase,
        segments,
        exposure_years,
        initial_exposure_years,
        deaths,
        {%- if columns.amounts %}
        amount_exposure_years,
        squared_amount_exposure_years,
        amount_deaths,
        case when {{ columns.lives }} is not null then {{ columns.amounts }} end as amount_expected_deaths,
        {%- endif %}
        case when {{ columns.amounts or columns.lives }} is not null then {{ columns.lives }} end as expected_deaths,
        true as has_sex
    from {{ ref('int_mortality__grouped_cells') }}
    {%- endfor %}
)

-- Deaths are Poisson counts. By amounts each is weighted by its amount, and so its variance by the square of that.
select
    * exclude (amount_deaths, amount_expected_deaths),
    expected_deaths as variance,
    {%- for name, value in {
        'amount_deaths': 'amount_deaths',
        'amount_expected_deaths': 'amount_expected_deaths',
        'amount_variance':
            'amount_expected_deaths * coalesce(squared_amount_exposure_years / nullif(amount_exposure_years, 0), 0)',
    }.items() %}
    case when {{ mortality._amounts_are_shown() }} then {{ value }} end as {{ name ~ ('' if loop.last else ',') }}
    {%- endfor %}
from expected
