{#- The inputs and the sections of the study that each branch covers. A test holds this to study/branches.py. -#}
{% macro _branches() %}
    {{ return({
        'records': {
            'inputs': ['policies', 'claims', 'experience'],
            'sections': ['window', 'quality', 'matching', 'claim_decisions', 'controls', 'exposure', 'crude_rates'],
        },
        'population': {'inputs': ['population'], 'sections': ['projections', 'backtests', 'horizon']},
        'portfolio': {'inputs': ['portfolio', 'earlier_portfolio', 'assurances', 'earlier_assurances'], 'sections': []},
        'loans': {'inputs': ['loans'], 'sections': []},
    }) }}
{% endmacro %}


{#- The first model of a branch, or without one of the study: a row with the study as given, and with the places that
    only dbt knows. A Python model can read neither a var nor a ref that a var names, so it reads this row. -#}
{% macro _request(branch=none) %}
    {#- A var read in dbt_project.yml would take its default in a consumer's project; read here, it does not. -#}
    {%- set study = var('mortality_study', none) -%}
    {%- set covered = study -%}
    {%- set relations = {} -%}
    {%- if branch and study is mapping -%}
        {%- set covered = [] -%}
        {%- for name in mortality._branches()[branch].inputs -%}
            {%- do covered.append(mortality._given_input(name)) -%}
            {%- do relations.update({name: mortality._input_relation(name)}) -%}
        {%- endfor -%}
        {%- for name in mortality._branches()[branch].sections -%}
            {%- do covered.append(study.get(name)) -%}
        {%- endfor -%}
    {%- endif -%}
    {#- dbt compares configs, so with this `state:modified+` selects whatever a changed setting bears on. -#}
    {{ config(meta={'settings_hash': local_md5(toyaml(covered))}) }}

    {#- The environment is read only now, so that another study file does not make dbt parse the project again. -#}
    {%- set study_file = env_var('MORTALITY_STUDY_FILE', '') if execute and study is none else '' -%}
    {%- set study_folder = env_var('MORTALITY_STUDY_FOLDER', '') if study_file else '' -%}
    {%- if study is none and not study_file and target.profile_name == 'mortality' -%}
        {%- set study_file = 'examples/demo/study.yml' -%}
    {%- endif -%}
    {%- set later = {} -%}
    {%- for name in [
        'stg_mortality__study', 'mortality__table_versions', 'mortality__table_rates', 'mortality__current_tables',
        'mortality__approvals', 'mortality__builds', 'mortality__reserve_history', 'int_mortality__report',
    ] if execute -%}
        {%- do later.update({name: graph.nodes['model.mortality.' ~ name].relation_name}) -%}
    {%- endfor %}
    select
        {{ mortality._literal(toyaml(study or {}, sort_keys=false)) }} as study,
        {{ mortality._literal(study_file) }} as study_file,
        {{ mortality._literal(study_folder) }} as study_folder,
        {{ mortality._literal(var('mortality_tables_folder', '')) }} as tables_folder,
        {{ mortality._literal(tojson(relations)) }} as input_relations,
        {{ mortality._literal(tojson(later)) }} as later_models,
        {{ mortality._literal(this.schema) }} as "schema",
        {{ mortality._literal(target.schema) }} as target_schema,
        {{ mortality._literal(target.name) }} as target,
        {{ mortality._literal(target.profile_name) }} as profile,
        '{{ '' if flags.EMPTY else invocation_id }}' as build_id
{% endmacro %}


{#- An input's keys in the var. Whatever is malformed is left for the study's own check to explain. -#}
{% macro _given_input(name) %}
    {%- set study = var('mortality_study', none) -%}
    {%- set inputs = study.get('inputs') if study is mapping else none -%}
    {{ return(inputs[name] if inputs is mapping and inputs.get(name) is mapping else {}) }}
{% endmacro %}


{#- The relation behind an input that names a dbt `ref` or `source`. Resolving it puts it in the lineage. -#}
{% macro _input_relation(name) %}
    {%- set input = mortality._given_input(name) -%}
    {%- if input.get('ref') is string -%}
        {#- `package.model` names a model in another package. Naming the project spares dbt's warning of cycles. -#}
        {%- set names = input.ref.split('.', 1) if '.' in input.ref else [project_name, input.ref] -%}
        {%- set relation = ref(names[0], names[1]) -%}
        {%- if execute and relation.is_cte -%}
            {%- do exceptions.raise_compiler_error(
                'inputs.' ~ name ~ ': the model ' ~ input.ref ~ ' is ephemeral, so the database has nothing '
                ~ 'of that name to read. Make it a view or a table.'
            ) -%}
        {%- endif -%}
        {{ return(relation.render()) }}
    {%- elif input.get('source') is sequence and input.source | length == 2 -%}
        {{ return(source(input.source[0], input.source[1]).render()) }}
    {%- endif -%}
    {{ return(none) }}
{% endmacro %}
