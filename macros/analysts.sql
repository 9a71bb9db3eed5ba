{#- The macros for a user's own models, which _macros.yml describes. They write the same SQL as the database's
    functions hold, with the same defaults. -#}


{% macro qx(table_name, sex, age, calendar_year=none, duration=none, version=none) -%}
    {%- set ledger = mortality._ledger_of(table_name, version) -%}
    case {{ mortality._refusals(ledger, 'qx', sex) }} else {{ mortality._qx_sql(
        ledger, mortality._literal(table_name), sex, age,
        mortality._or_null(calendar_year), mortality._or_null(duration), mortality._or_null(version)
    ) }} end
{%- endmacro %}


{% macro survival(table_name, sex, age, years, calendar_year=none, duration=1, version=none) -%}
    {%- set ledger = mortality._ledger_of(table_name, version) -%}
    case {{ mortality._refusals(ledger, 'survival', sex) }} else {{ mortality._survival_sql(
        ledger, mortality._literal(table_name), sex, age, years,
        mortality._or_null(calendar_year), mortality._or_null(duration), mortality._or_null(version)
    ) }} end
{%- endmacro %}


{% macro life_expectancy(table_name, sex, age, calendar_year=none, duration=1, version=none) -%}
    {%- set ledger = mortality._ledger_of(table_name, version) -%}
    case {{ mortality._refusals(ledger, 'life_expectancy', sex) }} else {{ mortality._life_expectancy_sql(
        ledger, mortality._literal(table_name), sex, age,
        mortality._or_null(calendar_year), mortality._or_null(duration), mortality._or_null(version)
    ) }} end
{%- endmacro %}


{% macro annuity_factor(
    table_name, sex, age, interest, calendar_year=none, start_age=none, term=none, frequency=1, timing='advance',
    duration=1, version=none, guarantee=none, escalation=none, reversion=none, second_age=none, second_sex=none
) -%}
    {%- set benefits = {} -%}
    {%- for name, given in {
        'guarantee': guarantee, 'escalation': escalation, 'reversion': reversion, 'second_age': second_age,
        'second_sex': second_sex,
    }.items() if given is not none -%}
        {%- do benefits.update({name: given}) -%}
    {%- endfor -%}
    {%- set ledger = mortality._ledger_of(table_name, version) -%}
    {%- set term, timing = mortality._or_null(term), mortality._literal(timing) -%}
    case {{ mortality._annuity_refusals(ledger, 'annuity_factor', sex, interest, term, frequency, timing, benefits) }}
    else {{ mortality._annuity_sql(
        ledger, mortality._literal(table_name), sex, age, interest, mortality._or_null(calendar_year),
        mortality._or_null(start_age), term, frequency, timing, mortality._or_null(duration), mortality._or_null(version),
        benefits
    ) }} end
{%- endmacro %}


{% macro _or_null(expression) -%}
    {{ 'cast(null as integer)' if expression is none else expression }}
{%- endmacro %}


{#- The ledger as life_functions.sql takes it, once the version is known to exist. -#}
{% macro _ledger_of(table_name, version) -%}
    {%- set versions = ref('mortality', 'mortality__table_versions') -%}
    {%- set rates = ref('mortality', 'mortality__table_rates') -%}
    {%- set approvals = ref('mortality', 'mortality__approvals') -%}
    {%- set study = ref('mortality', 'stg_mortality__study') -%}
    {%- if version is not none and (version is not integer or version < 1) -%}
        {{ exceptions.raise_compiler_error('version must be a whole number from 1, or none for the version in force.') }}
    {%- endif -%}
    {%- set name = mortality._literal(table_name) -%}
    {%- if execute and flags.WHICH in ('build', 'run', 'show') and not flags.EMPTY and load_relation(versions) is not none -%}
        {%- set latest = run_query('select max(version) from ' ~ versions ~ ' where table_name = ' ~ name).rows[0][0] -%}
        {%- if latest is none or (version or 1) > latest -%}
            {{ exceptions.raise_compiler_error(
                'Table ' ~ name ~ ' has no version ' ~ (version or 1) ~ '. See mortality__table_versions.'
            ) }}
        {%- endif -%}
        {%- set in_force %}
            select count(*) from {{ approvals }}
            where table_name = {{ name }}
                and (status = 'published' or (valid_from <= current_date and coalesce(current_date < valid_to, true)))
        {%- endset -%}
        {%- if version is none and not run_query(in_force).rows[0][0] -%}
            {{ exceptions.raise_compiler_error(
                'Table ' ~ name ~ ' has no approved version in force today. Approve one, or give a version.'
            ) }}
        {%- endif -%}
    {%- endif -%}
    {%- set is_built = execute and load_relation(study) is not none -%}
    {{ return({
        'engine': 'duckdb',
        'rates': rates,
        'shapes': mortality._version_shapes(rates, versions, approvals),
        'own_sexes': run_query(mortality._own_sexes(study.render())).rows | list if is_built else [],
        'fail': 'error',
    }) }}
{%- endmacro %}
