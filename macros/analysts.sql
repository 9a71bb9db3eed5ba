{#- Macros for your own SQL. `table_name` is text. `version` is a number, or none for the latest. The other
    arguments are SQL expressions. Where the table has no rate the result is null. -#}


{#- The probability of dying within the year of age. Without a duration, the ultimate rate. -#}
{% macro qx(table_name, sex, age, calendar_year=none, duration=none, version=none) -%}
    {{ mortality._qx_sql(
        mortality._ledger_of(table_name, version), mortality._literal(table_name), sex, age,
        mortality._or_null(calendar_year), mortality._or_null(duration), mortality._or_null(version)
    ) }}
{%- endmacro %}


{#- The chance to live `years` more years along the cohort. `duration` is that of the first of them. -#}
{% macro survival(table_name, sex, age, years, calendar_year=none, duration=none, version=none) -%}
    case when ({{ years }}) = 0 then 1.0 else {{ mortality._survival_sql(
        mortality._ledger_of(table_name, version), mortality._literal(table_name), sex, age, years,
        mortality._or_null(calendar_year), mortality._or_null(duration), mortality._or_null(version)
    ) }} end
{%- endmacro %}


{#- The cohort's curtate life expectancy plus a half. By default the life is newly selected. -#}
{% macro life_expectancy(table_name, sex, age, calendar_year=none, duration=1, version=none) -%}
    {{ mortality._life_expectancy_sql(
        mortality._ledger_of(table_name, version), mortality._literal(table_name), sex, age,
        mortality._or_null(calendar_year), mortality._or_null(duration), mortality._or_null(version)
    ) }}
{%- endmacro %}


{#- The value of 1 a year, with deaths uniform within each year of age. `frequency` and `timing` are constants.
    Selection starts with payment, unless `duration` gives the present year of payment. -#}
{% macro annuity_factor(
    table_name, sex, age, interest, calendar_year=none, start_age=none, term=none, frequency=1, timing='advance',
    duration=none, version=none
) -%}
    {%- for name, value, allowed in [
        ('frequency', frequency, [1, 2, 3, 4, 6, 12]), ('timing', timing, ['advance', 'arrears'])
    ] if value not in allowed -%}
        {{ exceptions.raise_compiler_error('annuity_factor: ' ~ name ~ ' must be one of ' ~ allowed | join(', ') ~ '.') }}
    {%- endfor -%}
    {%- set start_age = mortality._or_null(start_age) -%}
    {{ mortality._annuity_sql(
        mortality._ledger_of(table_name, version), mortality._literal(table_name), sex, age, interest,
        mortality._or_null(calendar_year), start_age, mortality._or_null(term), frequency, mortality._literal(timing),
        mortality._duration_before(start_age, age) if duration is none else duration, mortality._or_null(version)
    ) }}
{%- endmacro %}


{% macro _or_null(expression) -%}
    {{ 'cast(null as integer)' if expression is none else expression }}
{%- endmacro %}


{#- The ledger as life_functions.sql takes it, once the version is known to exist. -#}
{% macro _ledger_of(table_name, version) -%}
    {%- set versions = ref('mortality', 'mortality__table_versions') -%}
    {%- set rates = ref('mortality', 'mortality__table_rates') -%}
    {%- if version is not none and (version is not integer or version < 1) -%}
        {{ exceptions.raise_compiler_error('version must be a whole number from 1, or none for the latest.') }}
    {%- endif -%}
    {%- set name = mortality._literal(table_name) -%}
    {%- if execute and flags.WHICH in ('build', 'run', 'show') and not flags.EMPTY and load_relation(versions) is not none -%}
        {%- set latest = run_query('select max(version) from ' ~ versions ~ ' where table_name = ' ~ name).rows[0][0] -%}
        {%- if latest is none or (version or 1) > latest -%}
            {{ exceptions.raise_compiler_error(
                'Table ' ~ name ~ ' has no version ' ~ (version or 1) ~ '. See mortality__table_versions.'
            ) }}
        {%- endif -%}
    {%- endif -%}
    {{ return({
        'engine': 'duckdb',
        'rates': rates,
        'shapes': mortality._version_shapes(rates, versions),
        'own_sexes': [],
        'other_sex': "'U'",
    }) }}
{%- endmacro %}
