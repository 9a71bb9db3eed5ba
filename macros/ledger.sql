{#- The stored versions that this ledger model lacks. When it is not built incrementally, as on a first build
    or when a project overrides its materialization, that is all of them: the files bring the history back. -#}
{% macro _unrecorded_versions(publication) -%}
    select stored.*
    from ({{ mortality._unpack(publication, 'stored', columns={
        'table_name': 'string', 'version': 'integer', 'content_hash': 'string', 'created_at': 'timestamp',
        'base_year': 'integer', 'format_version': 'integer', 'package_version': 'string', 'recipe': 'string',
        'manifest': 'string', 'rates_file': 'string',
    }) }}) as stored
    {%- if is_incremental() %}
    where not exists (
        select 1 from {{ this }} as recorded
        where recorded.table_name = stored.table_name and recorded.version = stored.version
    )
    {%- endif %}
{%- endmacro %}


{#- The rows of the files of those versions. -#}
{% macro _unrecorded_rates(publication) -%}
    {%- set query = 'select rates_file from (' ~ mortality._unrecorded_versions(publication) ~ ')' -%}
    {%- set files = run_query(query).rows if mortality._has_rows(publication, 'stored') else [] -%}
    {%- if files -%}
        select * from read_parquet(
            [{% for file in files %}{{ mortality._literal(file[0]) }}, {% endfor %}], hive_partitioning = false
        )
    {%- else -%}
        select
            null as table_name, null as version, null as sex, null as age, null as calendar_year,
            null as duration, null as qx, null as lx
        where false
    {%- endif -%}
{%- endmacro %}
