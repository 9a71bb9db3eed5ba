{#- A run of bare dbt can fail or be killed before any Python model runs, so its hooks note it in mortality__builds.
    The next whole build moves such rows into the log's file. The command keeps its own notes (builds/log.py). -#}

{% macro _note_run_start() %}
    {%- set builds = mortality._builds_to_note_in() -%}
    {%- if builds %}
    update {{ builds }} set outcome = 'stopped' where outcome = 'running' and entry_hash is null;
    insert into {{ builds }} (build_id, invocation_id, started_at, outcome, built_by, target)
    values (
        '{{ invocation_id }}', '{{ invocation_id }}', timezone('UTC', now()), 'running',
        nullif({{ mortality._literal(env_var('USER', env_var('USERNAME', ''))) }}, ''), {{ mortality._literal(target.name) }}
    )
    {%- endif -%}
{% endmacro %}


{% macro _note_run_end(results) %}
    {%- set builds = mortality._builds_to_note_in() -%}
    {%- if builds %}
    update {{ builds }}
    set
        outcome = '{{ 'failed' if results | selectattr('status', 'in', ['error', 'fail']) | list else 'partial' }}',
        finished_at = timezone('UTC', now())
    where build_id = '{{ invocation_id }}' and entry_hash is null
    {%- endif -%}
{% endmacro %}


{% macro _builds_to_note_in() %}
    {%- if not mortality._keeps_model_log() or flags.EMPTY or env_var('MORTALITY_WORK_FOLDER', '') -%}
        {{ return(none) }}
    {%- endif -%}
    {%- set node = graph.nodes['model.mortality.mortality__builds'] -%}
    {%- set builds = adapter.get_relation(node.database, node.schema, node.alias) -%}
    {{ return(builds if builds and builds.is_table else none) }}
{% endmacro %}
