{#- The table int_mortality__model_log says which models are current. There are two rules.

    1. When the key of a plan or of the study changes, every model that descends from it becomes stale.
    2. A model becomes current when it has run and none of its ancestors is stale.

    The log decides nothing about what dbt runs. The command reads it to choose a selection, publication refuses to
    rest on a stale model, and mortality__build_status shows it. -#}


{#- The start of a run. A selected model counts as stale until it has succeeded. -#}
{% macro _open_model_log() %}
    {%- if not mortality._keeps_model_log() %}{{ return('') }}{% endif -%}
    {%- set log, models = mortality._beside_study('int_mortality__model_log'), mortality._package_models() -%}
    create table if not exists {{ log }} (
        model varchar, parents varchar[], is_current boolean, key varchar, build_id varchar, built_at timestamp
    );
    create or replace table {{ log }} as
    select
        model,
        cast(graph.parents as varchar[]) as parents,
        coalesce(is_current, false) and not (is_selected or is_unused) as is_current,
        case when not is_unused then key end as key,
        build_id,
        built_at
    from (values
        {%- for id, node in models.items() %}
        (
            '{{ node.name }}',
            [{% for parent in node.depends_on.nodes if parent in models %}'{{ models[parent].name }}', {% endfor %}],
            {{ id in selected_resources }},
            {{ node.tags | select('in', mortality._unused_stages()) | list | length > 0 }}
        ),
        {%- endfor %}
    ) as graph (model, parents, is_selected, is_unused)
    left join {{ log }} using (model);
    {{ mortality._empty_unused_stages() }}
{% endmacro %}


{#- The hook that follows each plan and the study, for rule 1. -#}
{% macro _log_key() %}
    {%- if not (execute and target.type == 'duckdb') %}{{ return('') }}{% endif -%}
    {%- set log = mortality._beside_study('int_mortality__model_log') -%}
    {%- set has_changed = "model = '" ~ model.name ~ "' and key is distinct from (select key from " ~ this ~ ')' -%}
    update {{ log }} set is_current = false where model in ({{ mortality._with_descendants(has_changed) }});
    update {{ log }} set key = (select key from {{ this }}) where model = '{{ model.name }}'
{% endmacro %}


{#- The end of a run, for rule 2. -#}
{% macro _close_model_log(results) %}
    {%- if not mortality._keeps_model_log() %}{{ return('') }}{% endif -%}
    {%- set ran = results | selectattr('status', 'equalto', 'success') | map(attribute='node.unique_id') | list -%}
    {%- set log = mortality._beside_study('int_mortality__model_log') -%}
    update {{ log }} set build_id = '{{ invocation_id }}', built_at = timezone('UTC', now())
    where {{ mortality._is_built(ran) }};
    update {{ log }} set is_current = model not in ({{ mortality._stale_models(ran) }})
{% endmacro %}


{#- The hook before publication. dbt runs a model only once its selected ancestors have succeeded. -#}
{% macro _refuse_stale_ancestors() %}
    {%- set plans = {} -%}
    {%- for branch in mortality._branches() -%}
        {%- do plans.update({branch: ref('mortality', 'stg_mortality__' ~ branch ~ '_plan')}) -%}
    {%- endfor -%}
    {%- if not execute or flags.EMPTY %}{{ return('') }}{% endif -%}

    {#- With --defer a branch may lie in another schema, and then that schema's log speaks for it. -#}
    {%- set built = selected_resources | list -%}
    {%- for branch, plan in plans.items() if (plan.database, plan.schema) != (this.database, this.schema) -%}
        {%- set other_log = plan.incorporate(path={'identifier': 'int_mortality__model_log'}) -%}
        {%- set query %}
            select 'model.mortality.' || model from {{ other_log }}
            where is_current
                and model in ({{ mortality._with_descendants("model = 'stg_mortality__" ~ branch ~ "_request'") }})
                and model not in ({{ mortality._with_descendants("model = 'stg_mortality__study'") }})
        {%- endset -%}
        {%- do built.extend(run_query(query).columns[0].values()) -%}
    {%- endfor -%}

    {%- set query %}
        with recursive ancestors (model) as (
            select '{{ model.name }}'
            union
            select unnest(parents) from ancestors inner join {{ mortality._beside_study('int_mortality__model_log') }} using (model)
        )
        select model from ancestors inner join {{ mortality._beside_study('int_mortality__model_log') }} using (model)
        where not (is_current or {{ mortality._is_built(built) }})
        order by model
    {%- endset -%}
    {%- set stale = run_query(query).columns[0].values() | list -%}
    {%- if stale -%}
        {%- do exceptions.raise_compiler_error(
            'The tables rest on ' ~ stale | length ~ ' models that have not run on the study as it is now, such as '
            ~ stale[:3] | join(', ') ~ '. Nothing was published. Build without a selection, or add +'
            ~ model.name ~ ' to it.'
        ) -%}
    {%- endif -%}
    {{ return('') }}
{% endmacro %}


{#- A query for the models that are stale once those with the ids in `ran` have succeeded. -#}
{% macro _stale_models(ran) -%}
    {{ mortality._with_descendants('not (is_current or ' ~ mortality._is_built(ran) ~ ')') }}
{%- endmacro %}


{#- A condition on the log. An ephemeral model is part of its children. An unused one was emptied at the start, which
    agrees with the other models only if this run reads the study too. -#}
{% macro _is_built(ran) -%}
    {%- set unused = mortality._unused_stages() if 'model.mortality.stg_mortality__study' in selected_resources else [] -%}
    model in (''
        {%- for id, node in mortality._package_models().items()
            if id in ran or node.config.materialized == 'ephemeral' or node.tags | select('in', unused) | list -%}
        , '{{ node.name }}'
        {%- endfor -%}
    )
{%- endmacro %}


{#- A query for the models in the log that meet the condition, and for all that descend from them. -#}
{% macro _with_descendants(condition) -%}
    {%- set log = mortality._beside_study('int_mortality__model_log') -%}
    with recursive found (model) as (
        select model from {{ log }} where {{ condition }}
        union
        select child.model from found inner join {{ log }} as child on list_contains(child.parents, found.model)
    )
    select model from found
{%- endmacro %}


{% macro _keeps_model_log() %}
    {%- set runs_models = execute and target.type == 'duckdb' and flags.WHICH in ('build', 'run', 'retry') -%}
    {{ return(runs_models and selected_resources | select('in', mortality._package_models()) | list | length > 0) }}
{% endmacro %}


{#- The package's models by their ids. -#}
{% macro _package_models() %}
    {%- set models = {} -%}
    {%- for id, node in graph.nodes.items() if id.startswith('model.mortality.') -%}
        {%- do models.update({id: node}) -%}
    {%- endfor -%}
    {{ return(models) }}
{% endmacro %}


{#- The study's relation, or another in its schema. A view that names no catalog works in a file of any name. -#}
{% macro _beside_study(name=none, portable=false) %}
    {%- set study = graph.nodes['model.mortality.stg_mortality__study'] if execute else model -%}
    {%- set catalog = [] if portable and study.database | lower != study.schema | lower else [study.database] -%}
    {{ return('"' ~ (catalog + [study.schema, name or study.alias]) | map('replace', '"', '""') | join('"."') ~ '"') }}
{% endmacro %}
