{{ config(
    materialized='incremental', incremental_strategy='append', full_refresh=false, on_schema_change='append_new_columns'
) }}
-- A listed version always has its rates and its status, because these come first:
-- {{ ref('mortality__table_rates') }}, {{ ref('mortality__approvals') }}

with unrecorded as (
    {{ mortality._unrecorded_versions(ref('int_mortality__publication')) }}
)

select
    table_name,
    version,
    content_hash,
    created_at,
    base_year,
    format_version,
    package_version,
    recipe,
    manifest
from unrecorded
