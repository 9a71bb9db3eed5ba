{{ config(
    materialized='incremental', incremental_strategy='append', full_refresh=false,
    on_schema_change='append_new_columns',
    post_hook={'sql': '{{ mortality._load_unrecorded_rates() }}', 'transaction': false}
) }}
-- The hook loads the rows from the files that {{ ref('int_mortality__publication') }} lists.
-- It needs a transaction of its own: where one inserts no rows and then very many, DuckDB 1.5 hides them from queries.

select
    cast(null as string) as table_name,
    cast(null as integer) as version,
    cast(null as string) as sex,
    cast(null as integer) as age,
    cast(null as integer) as calendar_year,
    cast(null as integer) as duration,
    cast(null as double) as qx,
    cast(null as double) as lx
where false
