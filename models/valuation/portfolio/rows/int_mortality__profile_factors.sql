{%- set keys = mortality._portfolio_cell_keys(mortality._settings()).varying %}

with points as (
    select * from {{ ref('int_mortality__portfolio_points') }}
),

cells as (
    select * from {{ ref('int_mortality__portfolio_cells') }}
),

factors as (
    select * from {{ ref('int_mortality__portfolio_factors') }}
)

-- Every profile is in one cell, and every cell has a row for each table, with or without a factor.
select
    points.profile,
    points.valuation,
    factors.table_name,
    factors.version,
    points.age_days / 372e0 as exact_age,
    case when points.start_days > 0 then 'deferment' when points.start_days <= 0 then 'payment' end as phase,
    factors.factor
    {%- for axis in ['age', 'start', 'second_age'] %}
    + factors.{{ axis }}_slope * (points.{{ axis }}_days - cells.{{ axis }}_low)
    {%- endfor %} as annuity_factor,
    coalesce(points.rule, case when factors.factor is null then 'not_covered_by_table' end) as rule,
    factors.reason
from points
inner join cells
    on {{ mortality._portfolio_join('points', 'cells', keys) }}
inner join factors on cells.cell = factors.cell
