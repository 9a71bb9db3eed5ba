{#- A var read in dbt_project.yml would take its default in a consumer's project; read here, it does not. -#}
{%- set study = var('mortality_study', none) -%}
{%- set study_file = env_var('MORTALITY_STUDY_FILE', '') if study is none else '' -%}
{%- set is_demo = study is none and not study_file and target.profile_name == 'mortality' -%}
{%- set study_file = 'examples/demo/study.yml' if is_demo else study_file -%}
{%- set relations = mortality._input_relations(study) -%}
{#- An empty build runs on an empty study, so that it fits nothing and publishes nothing. -#}
{%- set study, study_file = ({}, '') if flags.EMPTY else (study, study_file) -%}

select
    {{ mortality._literal(toyaml(study or {})) }} as study,
    {{ mortality._literal(study_file) }} as study_file,
    {{ mortality._literal(env_var('MORTALITY_STUDY_FOLDER', '') if study_file else '') }} as study_folder,
    {{ mortality._literal(var('mortality_tables_folder', '')) }} as tables_folder,
    {{ mortality._literal(tojson(relations)) }} as relations,
    {{ mortality._literal(tojson(mortality._package_graph())) }} as graph,
    {{ mortality._literal(mortality._beside_study('int_mortality__stale_models')) }} as stale_models,
    {{ mortality._literal(this.schema) }} as "schema",  -- noqa: RF06
    {{ mortality._literal(target.name) }} as target,
    '{{ '' if flags.EMPTY else invocation_id }}' as build_id
