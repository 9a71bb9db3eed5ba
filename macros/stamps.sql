{#- What each table was made from. The study's row holds a mark, which is a hash, for each setting, input and piece of
    code, and the keys of the marks that each model needs (see stages/marks.py). A model's stamp holds the marks that
    it was made from, its parents' among them, and its own. A model is stale while one of those differs. -#}


{#- The hook that follows every model, inside its transaction. -#}
{% macro _stamp() %}
    {%- if not execute or target.type != 'duckdb' or model.name == 'stg_mortality__request' -%}
        {{ return('') }}
    {%- elif model.name == 'stg_mortality__study' -%}
        {{ return(mortality._open_stamps()) }}
    {%- elif not mortality._has_stamps() -%}
        {{ return('') }}
    {%- elif flags.EMPTY -%}
        {{ return('delete from ' ~ mortality._beside_study('int_mortality__stamps') ~ " where model = '" ~ model.unique_id ~ "'") }}
    {%- endif -%}
    {%- set kind = model.config.materialized -%}
    {%- if kind not in ['mortality_reusable', 'table'] -%}
        {{ return(mortality._write_stamp("select '" ~ (mortality._sql_mark() if kind == 'view' else invocation_id) ~ "', null")) }}
    {%- endif -%}

    {#- A table is known by its content, so that a change stops where it makes no difference. -#}
    {%- set types = {} -%}
    {%- for row in run_query('describe ' ~ this).rows -%}
        {%- do types.update({row[0]: row[1]}) -%}
    {%- endfor -%}
    {%- if model.language == 'python' and types.pop('_reads', none) -%}
        {%- set own %}
            select md5(cast(results as varchar)), results from (select map {
            {%- for name, type in types.items() %}
                '{{ name }}': coalesce('{{ local_md5(type) }}' || sum(hash("{{ name }}")) filter ("{{ name }}" is not null), 'empty'),
            {%- endfor %}
            } as results from {{ this }})
        {%- endset -%}
        {{ return(mortality._write_stamp(own, reads='select unnest(_reads) from ' ~ this)) }}
    {%- endif -%}
    {#- Reading a row for each contract once more would cost more than that saves. -#}
    {%- set rows = "max('" ~ invocation_id ~ "')" if 'mortality_rows' in model.tags else 'sum(hash(*columns(*)))' -%}
    {%- set own = "select concat_ws(' ', '" ~ local_md5(types | string) ~ "', count(*), " ~ rows ~ '), null from ' ~ this -%}
    {#- A stage that does not say what it read holds for this build alone. -#}
    {{ return(mortality._write_stamp(own, reads="select 'build'" if model.language == 'python')) }}
{% endmacro %}


{#- `own` selects the model's mark, and those of a bundle's results. A model that only unpacks one result needs that
    result's mark, whose key has a #; while that result is empty, it needs no other model. -#}
{% macro _write_stamp(own, reads=none) %}
    {%- set stamps, id = mortality._beside_study('int_mortality__stamps'), "'" ~ model.unique_id ~ "'" -%}
    delete from {{ stamps }} where model = {{ id }};
    insert into {{ stamps }}
    select {{ id }}, own.*, '{{ mortality._sql_mark() }}', map(keys, marks), timezone('UTC', now())
    from ({{ own }}) as own, (
        with needed as materialized (
            select key, mark
            from (select unnest(needs[{{ id }}]) as key from {{ mortality._beside_study() }} {{ 'union ' ~ reads if reads }})
            left join {{ mortality._beside_study('int_mortality__marks') }} using (key)
        )
        {#- Not a window function: on so few rows, that has now and then failed an assertion within DuckDB 1.5. #}
        select list(key) as keys, list(mark) as marks from needed
        where key not like 'model.%' or key like '%#%' or not exists (from needed where key like '%#%' and mark = 'empty')
    )
    where (select map_contains(needs, {{ id }}) from {{ mortality._beside_study() }})
{% endmacro %}


{% macro _open_stamps() %}
    {%- set study, stamps, marks, stale = [
        mortality._beside_study(portable=true),
        mortality._beside_study('int_mortality__stamps', portable=true),
        mortality._beside_study('int_mortality__marks', portable=true),
        mortality._beside_study('int_mortality__stale_models', portable=true),
    ] -%}
    {%- do adapter.cache_added(this.incorporate(path={'identifier': 'int_mortality__stamps'}, type='table')) if not mortality._has_stamps() -%}
    create table if not exists {{ mortality._beside_study('int_mortality__stamps') }} (
        model varchar, made varchar, results map(varchar, varchar), sql_mark varchar,
        made_from map(varchar, varchar), stamped_at timestamp
    );
    delete from {{ mortality._beside_study('int_mortality__stamps') }}
    where model not in (select unnest(map_keys(needs)) from {{ this }} where keeps_stamps);

    create or replace view {{ mortality._beside_study('int_mortality__marks') }} as
    select unnest(map_keys(marks)) as key, unnest(map_values(marks)) as mark from {{ study }}
    union all
    select 'build', build_id from {{ study }}
    union all
    select model, made from {{ stamps }}
    union all
    select model || '#' || unnest(map_keys(results)), unnest(map_values(results)) from {{ stamps }};

    create or replace view {{ mortality._beside_study('int_mortality__stale_models') }} as
    select model, key as changed
    from (select model, unnest(map_keys(made_from)) as key, unnest(map_values(made_from)) as was from {{ stamps }})
    left join {{ marks }} using (key)
    where not coalesce(was = mark, false)
    union all
    select model, 'missing'
    from (select unnest(map_keys(needs)) as model from {{ study }})
    anti join {{ stamps }} using (model)
{% endmacro %}


{% macro _has_stamps() %}
    {%- set study = graph.nodes['model.mortality.stg_mortality__study'] -%}
    {{ return(adapter.get_relation(study.database, study.schema, 'int_mortality__stamps') is not none) }}
{% endmacro %}


{#- The study's relation, or another in its schema. A view that names no catalog works in a file of any name. -#}
{% macro _beside_study(name=none, portable=false) %}
    {%- set study = graph.nodes['model.mortality.stg_mortality__study'] if execute else model -%}
    {%- set catalog = [] if portable and study.database | lower != study.schema | lower else [study.database] -%}
    {{ return('"' ~ (catalog + [study.schema, name or study.alias]) | map('replace', '"', '""') | join('"."') ~ '"') }}
{% endmacro %}


{% macro _sql_mark() %}
    {{ return(local_md5([model.get('compiled_code'), mortality._declared(model)] | string)) }}
{% endmacro %}


{#- What a project says of a model, outside its file. -#}
{% macro _declared(node) %}
    {{ return([node.relation_name, node.config, node.columns, node.description]) }}
{% endmacro %}
