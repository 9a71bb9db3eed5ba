{#- What a reader without dbt needs in the database: comments, and the functions. It ends every run. -#}
{% macro _equip_database() %}
    {%- if execute and target.type == 'duckdb' and flags.WHICH in ('build', 'run') and not flags.EMPTY -%}
        {%- set catalog %}
            select concat_ws('.', database_name, schema_name, table_name) as name, comment from duckdb_tables()
            union all
            select concat_ws('.', database_name, schema_name, view_name), comment from duckdb_views()
        {%- endset -%}
        {%- set query %}
            select name, to_json({'comment': any_value(relations.comment), 'columns': map(list(column_name), list(columns.comment))})
            from ({{ catalog }}) as relations
            inner join duckdb_columns() as columns on name = concat_ws('.', database_name, schema_name, table_name)
            where not internal
            group by name
        {%- endset -%}
        {%- set held = {} -%}
        {%- for name, comments in run_query(query).rows -%}
            {%- do held.update({name: comments}) -%}
        {%- endfor -%}
        {%- set statements = (mortality._missing_comments(held) ~ mortality._database_macros(held)) | trim -%}
        {{ 'begin; ' ~ statements ~ ' commit;' if statements }}
    {%- endif -%}
{% endmacro %}


{#- Cheaper than dbt's persist_docs, which takes several queries a model. -#}
{% macro _missing_comments(held) %}
    {%- for node in graph.nodes.values() if node.package_name == 'mortality' and node.get('access') == 'public' -%}
        {%- set found = fromjson(held.get([node.database, node.schema, node.alias] | join('.'), 'null')) -%}
        {%- if found -%}
            {%- if found.comment != node.description %}
                comment on {{ 'view' if node.config.materialized == 'view' else 'table' }} {{ node.relation_name }}
                is {{ mortality._literal(node.description) }};
            {%- endif -%}
            {%- for name, comment in found.columns.items() -%}
                {%- set wanted = node.columns[name].description if name in node.columns else 'A segment that the study names.' -%}
                {%- if comment != wanted %}
                    comment on column {{ node.relation_name }}.{{ mortality._identifier(name) }} is {{ mortality._literal(wanted) }};
                {%- endif -%}
            {%- endfor -%}
        {%- endif -%}
    {%- endfor -%}
{% endmacro %}


{#- The macros leave out the database's name where they can, so that the file can be renamed. -#}
{% macro _database_macros(held) %}
    {%- set found = {} -%}
    {%- for name in 'mortality__table_rates', 'mortality__table_versions', 'mortality__approvals', 'stg_mortality__study' -%}
        {%- set node = graph.nodes.get('model.mortality.' ~ name) -%}
        {%- if node and [node.database, node.schema, node.alias] | join('.') in held -%}
            {%- do found.update({name: node}) -%}
        {%- endif -%}
    {%- endfor -%}
    {%- if found | length == 4 -%}
        {%- set rates, versions, approvals, study = found.values() | map(attribute='relation_name') -%}
        {%- set node = found.mortality__table_rates -%}
        {%- set home = mortality._identifier(node.database) ~ '.' ~ mortality._identifier(node.schema) -%}
        {%- set shapes = home ~ '.int_mortality__version_shapes' -%}
        {%- set is_plain = node.database == run_query('select current_database()').rows[0][0] != node.schema -%}
        {%- set start = mortality._identifier(node.database) | length + 1 if is_plain else 0 -%}
        {%- set ledger_hash, z = run_query(mortality._function_constants(versions, approvals, study)).rows[0] -%}
        {{ mortality._create_shapes(shapes, rates, versions, approvals, ledger_hash) }}
        {{ mortality._create_functions(
            'duckdb',
            home,
            {'rates': rates[start:], 'shapes': shapes[start:]},
            run_query(mortality._own_sexes(study)).rows | list,
            z | float,
            ledger_hash,
        ) }}
    {%- endif -%}
{% endmacro %}
