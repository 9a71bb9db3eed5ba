{#- The checked study with its defaults, as stages/study.py wrote it. Under `derived` stands what follows from it.
    A model in a branch gets only the settings that the branch's key covers. -#}
{% macro _settings() %}
    {%- set folders = model.fqn[1:] if model.package_name == 'mortality' else [] -%}
    {%- if model.name == 'mortality__column_profile' -%}
        {%- set sources = ['study', 'portfolio_plan', 'loans_plan'] -%}
    {%- elif folders[:2] == ['valuation', 'portfolio'] -%}
        {%- set sources = ['study', 'portfolio_plan'] -%}
    {%- elif folders[:2] == ['valuation', 'credit_life'] -%}
        {%- set sources = ['study', 'loans_plan'] -%}
    {%- elif folders[0] in ['inputs', 'people', 'quality', 'controls', 'experience'] and 'actual_expected' not in folders -%}
        {%- set sources = ['records_plan'] -%}
    {%- else -%}
        {%- set sources = ['study'] -%}
    {%- endif -%}
    {{ return(mortality._merged_settings(sources)) }}
{% endmacro %}


{#- The settings of the first source, with what each further plan found. The plan of an unused stage has no row. -#}
{% macro _merged_settings(sources) %}
    {%- set found = [] -%}
    {%- for name in sources -%}
        {%- set source = ref('mortality', 'stg_mortality__' ~ name) -%}
        {%- if execute and load_relation(source) is not none -%}
            {#- render() opts out of the row limit that --empty puts on a ref. -#}
            {%- for row in run_query('select settings from ' ~ source.render()).rows -%}
                {%- do found.append(fromjson(row[0])) -%}
            {%- endfor -%}
        {%- endif -%}
    {%- endfor -%}
    {%- for plan in found[1:] -%}
        {%- for name, by_input in plan.derived.items() -%}
            {%- do found[0].derived[name].update(by_input) -%}
        {%- endfor -%}
    {%- endfor -%}
    {{ return(found[0] if found else mortality._placeholder_settings()) }}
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
            'columns': {'policies': ['person_id', 'amount', 'payment_start_date']},
            'absent_policy_columns': {},
            'segments': [],
            'segment_columns': [],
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


{#- The typed rows of an input, as its branch's plan reads them. -#}
{% macro _input(name) %}
    {%- for branch, covers in mortality._branches().items() if name in covers.inputs %}
    {#- The plan's SQL names the user's relation by itself. This call gives the lineage its direct edge. -#}
    {%- do mortality._input_relation(name) -%}
    {{ mortality._merged_settings([branch ~ '_plan']).derived.input_sql.get(name, 'select 1 as record_number') -}}
    {%- endfor -%}
{% endmacro %}


{% macro _copied_policy_columns(derived) %}
    {%- set given = derived.columns.policies | select('in', derived.absent_policy_columns) | list -%}
    {{ return(['record_number', 'unreadable'] + given + (['segments'] if derived.segments else [])) }}
{% endmacro %}
