{%- set keys = mortality._portfolio_cell_keys(mortality._settings()) %}

with points as (
    select * from {{ ref('int_mortality__portfolio_points') }}
),

cells as (
    select
        {%- for key in keys.varying %}
        {{ key }},
        {%- endfor %}
        {%- for key in keys.fixed %}
        any_value({{ key }}) as {{ key }},
        {%- endfor %}
        {%- for axis in ['age', 'start', 'second_age'] %}
        min({{ axis }}_days) as {{ axis }}_low,
        max({{ axis }}_days) as {{ axis }}_high,
        sum(amount * {{ axis }}_days) as {{ axis }}_moment,
        {%- endfor %}
        sum(amount) as amount,
        sum(squares) as squares,
        max(largest) as largest,
        cast(sum(contracts) as bigint) as contracts
    from points
    group by {{ keys.varying | join(', ') }}
)

select
    row_number() over (order by {{ keys.varying | join(', ') }}) as cell,
    *
from cells
