{#- The relation behind each input that names a dbt `ref` or `source`. Resolving them puts them in the lineage. -#}
{% macro _input_relations(study) %}
    {%- set relations = {} -%}
    {%- set inputs = study.get('inputs') if study is mapping else none -%}
    {%- for name, input in (inputs.items() if inputs is mapping else []) if input is mapping -%}
        {%- if input.get('ref') is string -%}
            {%- do relations.update({name: ref(input.ref).render()}) -%}
        {%- elif input.get('source') is sequence and input.source | length == 2 -%}
            {%- do relations.update({name: source(input.source[0], input.source[1]).render()}) -%}
        {%- endif -%}
    {%- endfor -%}
    {{ return(relations) }}
{% endmacro %}


{#- Where the ledger is. Publication reads it but comes before it, so a ref would make a cycle. -#}
{% macro _ledger_relations() %}
    {%- set relations = {} -%}
    {%- for part in (['versions', 'rates'] if execute else []) -%}
        {%- do relations.update({part: graph.nodes['model.mortality.mortality__table_' ~ part].relation_name}) -%}
    {%- endfor -%}
    {{ return(relations) }}
{% endmacro %}
