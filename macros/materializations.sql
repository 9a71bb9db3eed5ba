{#- A table that is rebuilt only when its rows could differ: see macros/stamps.sql. -#}
{% materialization mortality_reusable, adapter='duckdb' %}
    {%- set table, existing = this.incorporate(type='table'), load_cached_relation(this) -%}
    {%- set made = mortality._reusable() if existing and existing.is_table else none -%}
    {%- if made -%}
        {%- call statement('stamp') %}{{ mortality._write_stamp("select '" ~ made ~ "', null") }}{% endcall -%}
        {%- do adapter.commit() -%}
        {%- call noop_statement('main', 'REUSED') %}{{ compiled_code }}{% endcall -%}
        {{ return({'relations': [table]}) }}
    {%- elif (existing and not existing.is_table) or config.get('indexes') or config.get('grants') -%}
        {{ return(materialization_table_duckdb()) }}
    {%- endif -%}

    {#- DuckDB replaces a table within a transaction, which spares the dozen statements of dbt's renaming. -#}
    {{ run_hooks(pre_hooks, inside_transaction=false) }}
    {{ run_hooks(pre_hooks, inside_transaction=true) }}
    {%- call statement('main') -%}
        drop table if exists {{ table }};
        {{ duckdb__create_table_as(false, table, compiled_code, table_options='') }}
    {%- endcall -%}
    {{ run_hooks(post_hooks, inside_transaction=true) }}
    {%- do persist_docs(table, model) -%}
    {%- do adapter.commit() -%}
    {{ run_hooks(post_hooks, inside_transaction=false) }}
    {{ return({'relations': [table]}) }}
{% endmaterialization %}


{% materialization mortality_reusable, adapter='spark' %}
    {{ return(materialization_table_spark()) }}
{% endmaterialization %}


{#- The table's own mark, if building it again would give the same rows. Settings and code reach a SQL model through
    its compiled text alone. -#}
{% macro _reusable() %}
    {%- if should_full_refresh() or flags.EMPTY or not mortality._has_stamps() -%}
        {{ return(none) }}
    {%- endif -%}
    {%- set query %}
        select made from {{ mortality._beside_study('int_mortality__stamps') }}
        where model = '{{ model.unique_id }}' and sql_mark = '{{ mortality._sql_mark() }}' and model not in (
            select model from {{ mortality._beside_study('int_mortality__stale_models') }}
            where regexp_matches(changed, '^(model\.|seed\.|build$|code:libraries$)')
        )
    {%- endset -%}
    {%- set found = run_query(query).rows -%}
    {{ return(found[0][0] if found else none) }}
{% endmacro %}
