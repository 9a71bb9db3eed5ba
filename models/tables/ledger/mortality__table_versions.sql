{{ config(
    materialized='incremental', incremental_strategy='append', full_refresh=false, on_schema_change='append_new_columns'
) }}
-- The rates come first, so that a listed version always has them: {{ ref('mortality__table_rates') }}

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
