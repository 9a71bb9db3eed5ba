{#- A table that is rebuilt only when its rows could differ. Its comment holds a stamp of its SQL (which for an
    input holds its fingerprint) and of whatever it reads. So a change to a graduation leaves the exposure alone.
    The comment also names the build that made it: a table built again may number a relation's records
    differently, so what reads it must follow. -#}
{% materialization mortality_reusable, adapter='duckdb' %}
    {%- set stamps = {} -%}
    {%- set catalog %}
        select concat_ws('.', database_name, schema_name, table_name), comment from duckdb_tables()
        union all
        select concat_ws('.', database_name, schema_name, view_name), sql from duckdb_views() where not internal
    {%- endset -%}
    {%- for name, stamp in run_query(catalog).rows -%}
        {%- do stamps.update({name: stamp}) -%}
    {%- endfor -%}
    {%- set stamp = local_md5(tojson([compiled_code, mortality._stamps_read(model, stamps)])) -%}

    {%- if (stamps.get(mortality._catalog_name(model)) or '').startswith(stamp) and not should_full_refresh() -%}
        {%- call noop_statement('main', 'REUSED') %}{{ compiled_code }}{% endcall -%}
        {{ return({'relations': [this.incorporate(type='table')]}) }}
    {%- endif -%}
    {%- set built = materialization_table_duckdb() -%}
    {%- call statement('stamp') %}comment on table {{ this }} is '{{ stamp }} {{ invocation_id }}'{% endcall -%}
    {%- do adapter.commit() -%}
    {{ return(built) }}
{% endmaterialization %}


{% materialization mortality_reusable, adapter='spark' %}
    {{ return(materialization_table_spark()) }}
{% endmaterialization %}


{% macro _catalog_name(node) %}
    {{ return([node.database, node.schema, node.alias] | join('.')) }}
{% endmacro %}


{#- The stamps of the tables that a model reads and the SQL of the views between. A table of any other kind may
    have changed, so it stands as this invocation's id. The study acts through the model's own SQL. -#}
{% macro _stamps_read(node, stamps) %}
    {%- set found = [] -%}
    {%- for id in node.depends_on.nodes | sort if id != 'model.mortality.stg_mortality__study' -%}
        {%- set parent = graph.nodes[id] -%}
        {%- set kind = parent.config.materialized -%}
        {%- if kind != 'ephemeral' -%}
            {%- set stamp = stamps.get(mortality._catalog_name(parent)) if kind in ['mortality_reusable', 'view'] -%}
            {%- do found.append(stamp or invocation_id) -%}
        {%- endif -%}
        {%- if kind in ['view', 'ephemeral'] -%}
            {%- do found.extend(mortality._stamps_read(parent, stamps)) -%}
        {%- endif -%}
    {%- endfor -%}
    {{ return(found) }}
{% endmacro %}
