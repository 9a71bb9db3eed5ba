{{ config(
    materialized='incremental', incremental_strategy='append', full_refresh=false, on_schema_change='append_new_columns'
) }}

with unrecorded as (
    {{ mortality._unrecorded_rates(ref('int_mortality__publication')) }}
)

select
    cast(table_name as string) as table_name,
    cast(version as integer) as version,
    cast(sex as string) as sex,
    cast(age as integer) as age,
    cast(calendar_year as integer) as calendar_year,
    cast(duration as integer) as duration,
    cast(qx as double) as qx,
    cast(lx as double) as lx
from unrecorded
