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


{#- The rows of the files of those versions, for the ledger's hook. As the model's own select they would pass through
    a temporary table, which DuckDB holds in memory. -#}
{% macro _load_unrecorded_rates() -%}
    {%- set publication = ref('int_mortality__publication') -%}
    {%- set query = 'select rates_file from (' ~ mortality._unrecorded_versions(publication) ~ ')' -%}
    {%- set files = run_query(query).columns[0].values() if mortality._has_rows(publication, 'stored') else [] -%}
    {%- if files -%}
        insert into {{ this }} by name select * from {{ mortality._parquet(files) }}
    {%- endif -%}
{%- endmacro %}


{% macro _parquet(files) -%}
    read_parquet([{% for file in files %}{{ mortality._literal(file) }}, {% endfor %}], hive_partitioning = false)
{%- endmacro %}


{#- A result of a bundle whose rows name Parquet files, with the columns and types that this model's YAML lists. -#}
{% macro _unpack_files(bundle, result) -%}
    {%- if mortality._has_rows(bundle, result) -%}
        {%- set files = run_query('select unnest("' ~ result ~ '").file from ' ~ bundle.render()).columns[0].values() -%}
        select {% for column in model.columns.values() -%}
            cast("{{ column.name }}" as {{ column.data_type }}) as "{{ column.name }}"{{ ', ' if not loop.last }}
        {%- endfor %}
        from {{ mortality._parquet(files) }}
    {%- else -%}
        {{ mortality._unpack(bundle, result) }}
    {%- endif -%}
{%- endmacro %}


{#- For the end of a run of bare dbt, which cannot take a publication back. -#}
{% macro _name_published(results) %}
    {%- set failed = results | selectattr('status', 'in', ['error', 'fail']) | list if execute -%}
    {%- for result in (results if failed else []) if result.node.unique_id == 'model.mortality.int_mortality__publication' and result.status == 'success' -%}
        {%- set bundle = api.Relation.create(result.node.database, result.node.schema, result.node.alias) -%}
        {%- set query = 'select distinct published_as, version from (select unnest("current", max_depth := 2) from ' ~ bundle ~ ') where is_new' -%}
        {%- for name, version in (run_query(query).rows if mortality._has_rows(bundle, 'current') else []) -%}
            {%- do log('The build failed after it had published version ' ~ version ~ ' of "' ~ name ~ '". Build again.', info=true) -%}
        {%- endfor -%}
    {%- endfor -%}
    {{ return('') }}
{% endmacro %}


{#- A relation with the `version` that each `valuation` takes, on its date, for each `table_name` that it names. -#}
{% macro _valued_versions() -%}
    (
        select labels.valuation, labels.table_name, versions.version
        from ({{ mortality._unpack(ref('int_mortality__tables'), 'valued_labels', columns={
            'valuation': 'string', 'table_name': 'string', 'takes': 'string',
        }) }}) as labels
        inner join {{ ref('mortality__current_tables') }} as versions on labels.takes = versions.table_name
    )
{%- endmacro %}
