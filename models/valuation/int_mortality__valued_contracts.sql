{{ config(materialized='ephemeral') }}

with points as (
    select * from {{ ref('int_mortality__portfolio_points') }}
),

grid as (
    select
        cells.*,
        factors.table_name,
        factors.version,
        factors.factor,
        factors.age_slope,
        factors.start_slope,
        factors.second_age_slope,
        factors.reason
    from {{ ref('int_mortality__portfolio_cells') }} as cells
    inner join {{ ref('int_mortality__portfolio_factors') }} as factors on cells.cell = factors.cell
)

-- Every contract is in one cell, and every cell has a row for each table, with or without a factor.
select
    points.valuation,
    grid.table_name,
    grid.version,
    points.policy_id,
    points.record_number,
    points.sex,
    points.age_days / 372e0 as exact_age,
    case when points.start_days > 0 then 'deferment' when points.start_days <= 0 then 'payment' end as phase,
    points.segments,
    points.amount,
    grid.factor
    {%- for axis in ['age', 'start', 'second_age'] %}
    + grid.{{ axis }}_slope * (points.{{ axis }}_days - grid.{{ axis }}_low)
    {%- endfor %} as annuity_factor,
    coalesce(grid.rule, case when grid.factor is null then 'not_covered_by_table' end) as rule,
    grid.reason,
    points.unreadable
from points
inner join grid
    on
        {%- for key in mortality._portfolio_cell_keys(mortality._settings()).varying %}
        {{ 'and ' if not loop.first }}points.{{ key }} is not distinct from grid.{{ key }}
        {%- endfor %}
