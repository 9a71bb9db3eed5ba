{#- The checked study with its defaults, as stages/study.py wrote it. Under `derived` stands what follows from it. -#}
{% macro _settings() %}
    {%- set study = ref('mortality', 'stg_mortality__study') -%}
    {%- if execute and load_relation(study) is not none -%}
        {#- render() opts out of the row limit that --empty puts on a ref. -#}
        {{ return(fromjson(run_query('select settings from ' ~ study.render()).rows[0][0])) }}
    {%- endif -%}
    {{ return(mortality._placeholder_settings()) }}
{% endmacro %}


{#- Before the first build there are no settings. These let dbt parse, compile and lint; no model runs on them. -#}
{% macro _placeholder_settings() %}
    {{ return({
        'inputs': {},
        'window': none,
        'quality': {'min_entry_age': 0, 'max_age': 0, 'unknown_sex': 'reject', 'max_rejected_share': 0},
        'exposure': {'duration_from': 'payment', 'amount_bands': [1]},
        'crude_rates': {'min_deaths': 0, 'min_exposure': 0},
        'actual_expected': {'tables': []},
        'derived': {
            'input_sql': {},
            'fingerprints': {},
            'columns': {'policies': ['person_id', 'amount', 'payment_start_date']},
            'absent_policy_columns': {},
            'segments': [],
            'groupings': [[]],
            'z': 0,
            'full_credibility': 1,
        },
    }) }}
{% endmacro %}


{#- The window as SQL dates and as years. Without contracts it may be absent; then it holds every year. -#}
{% macro _window(settings) %}
    {%- set window = settings.window or {'start': '0001-01-01', 'end': '9998-12-31'} -%}
    {%- set last_day = modules.datetime.date.fromisoformat(window.end) -%}
    {{ return({
        'start': "date '" ~ window.start ~ "'",
        'end': "date '" ~ window.end ~ "'",
        'first_year': window.start[:4] | int,
        'last_year': last_day.year,
        'days_in_last_year': last_day.timetuple().tm_yday,
        'ends_with_year': window.end.endswith('12-31'),
        'ends_in_leap_year': last_day.replace(month=12, day=31).timetuple().tm_yday == 366,
    }) }}
{% endmacro %}


{#- The typed rows of an input, as readers/plan.py planned them. The comment changes with the input's content. -#}
{% macro _input(name) %}
    {%- set derived = mortality._settings().derived -%}
    /* {{ local_md5(tojson(derived.fingerprints.get(name))) }} */
    {{ derived.input_sql.get(name, 'select 1 as record_number') -}}
{% endmacro %}


{% macro _copied_policy_columns(derived) %}
    {%- set given = derived.columns.policies | select('in', derived.absent_policy_columns) | list -%}
    {{ return(['record_number', 'unreadable'] + given + (['segments'] if derived.segments else [])) }}
{% endmacro %}
