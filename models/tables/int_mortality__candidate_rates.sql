{{ config(materialized='view') }}

with packed as (
    {{ mortality._unpack(ref('int_mortality__tables'), 'table_rates', columns={
        'table_name': 'string', 'sexes': 'string', 'layers': 'integer[]', 'first_year': 'integer', 'years': 'integer',
        'first_age': 'integer', 'ages': 'integer', 'q': 'double[]',
    }) }}
),

cells as (
    select
        * exclude (q),
        unnest(q) as qx,
        cast(unnest(range(len(q))) as integer) as place
    from packed
)

select
    table_name,
    sexes[1 + place // (ages * years * len(layers))] as sex,
    first_age + place % ages as age,
    first_year + place // ages % years as calendar_year,
    nullif(layers[1 + place // (ages * years) % len(layers)], -1) as duration,
    qx
from cells
where not isnan(qx)
