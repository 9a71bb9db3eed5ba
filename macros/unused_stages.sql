{#- The tags of the stages that the command leaves out of its selection, because the study does not use them. -#}
{% macro _unused_stages() %}
    {{ return(env_var('MORTALITY_UNUSED_STAGES', '').split() if execute else []) }}
{% endmacro %}


{#- Users can still query such a stage, so each of its models becomes an empty table with the columns of its YAML. -#}
{% macro _empty_unused_stages() %}
    {%- set unused = mortality._unused_stages() -%}
    {%- for node in mortality._package_models().values()
        if node.tags | select('in', unused) | list and node.config.materialized != 'ephemeral' -%}
        {%- set existing = adapter.get_relation(node.database, node.schema, node.alias) %}
        {% if existing and existing.is_view %}drop view {{ node.relation_name }};{% endif %}
        create or replace table {{ node.relation_name }} (
            {%- for column in node.columns.values() if column.data_type -%}
                {{ mortality._identifier(column.name) }} {{ column.data_type }},
            {%- else -%}
                is_unused boolean
            {%- endfor -%}
        );
    {%- endfor -%}
{% endmacro %}
