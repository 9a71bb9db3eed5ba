{#- The relation behind each input that names a dbt `ref` or `source`. Resolving them puts them in the lineage. -#}
{% macro _input_relations(study) %}
    {%- set relations = {} -%}
    {%- set inputs = study.get('inputs') if study is mapping else none -%}
    {%- for name, input in (inputs.items() if inputs is mapping else []) if input is mapping -%}
        {%- if input.get('ref') is string -%}
            {%- set relation = ref(input.ref) -%}
            {%- if execute and relation.is_cte -%}
                {%- do exceptions.raise_compiler_error(
                    'inputs.' ~ name ~ ': the model ' ~ input.ref ~ ' is ephemeral, so the database has nothing '
                    ~ 'of that name to read. Make it a view or a table.'
                ) -%}
            {%- endif -%}
            {%- do relations.update({name: relation.render()}) -%}
        {%- elif input.get('source') is sequence and input.source | length == 2 -%}
            {%- do relations.update({name: source(input.source[0], input.source[1]).render()}) -%}
        {%- endif -%}
    {%- endfor -%}
    {{ return(relations) }}
{% endmacro %}


{#- The package's part of dbt's graph, for stages/marks.py. It also tells a stage where models are that come after it. -#}
{% macro _package_graph() %}
    {%- set nodes = {} -%}
    {%- for id, node in (graph.nodes.items() if execute else []) if id.startswith(('model.mortality.', 'seed.mortality.')) -%}
        {%- do nodes.update({id: {
            'relation': node.relation_name,
            'kind': node.config.materialized,
            'language': node.get('language', 'csv'),
            'tags': node.tags,
            'parents': node.depends_on.get('nodes', []),
            'code': node.raw_code,
            'declared': local_md5([node.checksum, mortality._declared(node)] | string),
        }}) -%}
    {%- endfor -%}
    {{ return(nodes) }}
{% endmacro %}
