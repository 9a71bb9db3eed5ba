{#- The statements that make the four functions of a database. A push renders this file without dbt.

    `home` is their schema. `shapes` and `sexes` hold the rows of `_shape_rows` and `_own_sexes`.

    DuckDB looks for a macro's tables in the caller's database, not in the macro's. So the functions hold the shapes,
    and refuse a ledger that does not agree with them. -#}
{% macro _create_functions(engine, home, rates, versions, shapes, sexes) -%}
    {%- set nothing = "select '', 0, '', false, '', 0, '', '', false where false" -%}
    {%- set ledger = {
        'engine': engine,
        'rates': rates,
        'versions': versions,
        'shapes': 'select * from (' ~ ('values ' ~ shapes | join(', ') if shapes else nothing)
            ~ ') as _held (_table, _version, _hash, _is_latest, _sexes, _first_year, _durations, _basis, _is_of_deaths)',
        'own_sexes': sexes,
        'fail': 'error' if engine == 'duckdb' else home ~ '._mortality_error',
    } -%}
    {%- set life = {'table_name': none, 'sex': none, 'age': none} -%}
    {%- set choices = {'calendar_year': 'null', 'duration': '1', 'version': 'null'} -%}
    {%- set terms = {'start_age': 'null', 'term': 'null', 'frequency': '1', 'timing': "'advance'"} -%}
    {{ mortality._create_function(
        ledger, home, 'mortality_qx', dict(life, **dict(choices, duration='null')),
        'The probability of dying within the year of age, as published. Without a duration, the ultimate rate.',
        mortality._qx_sql(ledger, 'table_name', 'sex', 'age', 'calendar_year', 'duration', 'version'),
    ) }}
    {{ mortality._create_function(
        ledger, home, 'mortality_survival', dict(life, years=none, **choices),
        'The chance to live this many years more. A null duration takes the ultimate rates.',
        mortality._survival_sql(ledger, 'table_name', 'sex', 'age', 'years', 'calendar_year', 'duration', 'version'),
    ) }}
    {{ mortality._create_function(
        ledger, home, 'mortality_life_expectancy', dict(life, **choices),
        'The curtate life expectancy of the cohort, plus a half. A null duration takes the ultimate rates.',
        mortality._life_expectancy_sql(ledger, 'table_name', 'sex', 'age', 'calendar_year', 'duration', 'version'),
    ) }}
    {{ mortality._create_function(
        ledger, home, 'mortality_annuity', dict(dict(life, interest=none, calendar_year='null', **terms), **choices),
        'The present value of 1 a year. Selection starts with payment; a null duration takes the ultimate rates.',
        mortality._annuity_sql(
            ledger, 'table_name', 'sex', 'age', 'interest', 'calendar_year', 'start_age', 'term', 'frequency', 'timing',
            'duration', 'version',
        ),
        mortality._annuity_refusals(ledger, 'mortality_annuity', 'sex', 'interest', 'term', 'frequency', 'timing'),
    ) }}
{%- endmacro %}


{#- `parameters` holds the default of each, or none. `refusals` are the branches that refuse wrong arguments. -#}
{% macro _create_function(ledger, home, name, parameters, comment, value, refusals=none) -%}
    {%- set is_duckdb = ledger.engine == 'duckdb' -%}
    {%- set chosen = mortality._chosen_version(ledger, 'table_name', 'version') -%}
    {%- set body %}
        case
            when table_name is null then null
            when not exists (select 1 from {{ chosen }}) then {{ ledger.fail }}(concat(
                '{{ name }}: there is no table "', table_name, '"', ' with a version ' || cast(version as text),
                '. See mortality__table_versions.'
            ))
            when not exists (
                select 1 from {{ chosen }} and (_table, _version, _hash, _is_latest) in (
                    select
                        _listed.table_name, _listed.version, _listed.content_hash,
                        _listed.version = max(_listed.version) over (partition by _listed.table_name)
                    from {{ ledger.versions }} as _listed
                )
            ) then {{ ledger.fail }}(
                '{{ name }} was made for another ledger than the one in reach. '
                || '{{ 'If its database is attached, USE it first; otherwise build again.' if is_duckdb else 'Push again.' }}'
            )
            {%- if name != 'mortality_qx' %}
            when exists (select 1 from {{ chosen }} and not _is_of_deaths) then {{ ledger.fail }}(concat(
                '{{ name }}: the table "', table_name, '" holds the rates of another decrement than death.'
            ))
            {%- endif %}
            {{ refusals or mortality._refusals(ledger, name, 'sex') }}
            else {{ value }}
        end
    {%- endset -%}
    {%- if is_duckdb %}
    create or replace macro {{ home }}.{{ name }}(
        {%- for key, default in parameters.items() %}{{ key }}{{ ' := ' ~ default if default }}{{ ', ' if not loop.last }}{% endfor -%}
    ) as {{ body }};
    comment on macro {{ home }}.{{ name }} is '{{ comment }}';
    {%- else %}
    create or replace function {{ home }}.{{ name }}(
        {%- for key, default in parameters.items() %}
        {{ key }} {{ 'text' if key in ['table_name', 'sex', 'timing'] else 'double precision' }}
        {{- ' default ' ~ default if default }}{{ ',' if not loop.last }}
        {%- endfor %}
    ) returns double precision language sql stable parallel safe set jit = off
    as '{{ ('select ' ~ body) | replace("'", "''") }}';
    comment on function {{ home }}.{{ name }} is '{{ comment }}';
    {%- endif %}
{%- endmacro %}


{#- Each version's shape as a row of `values`. It runs on DuckDB. -#}
{% macro _shape_rows(rates, versions) -%}
    select format(
        '({}, {}, {}, {}, {}, {}, {}, {}, {})', {{ mortality._quoted('_table') }}, _version, {{ mortality._quoted('_hash') }},
        _is_latest, {{ mortality._quoted('_sexes') }}, _first_year, {{ mortality._quoted('_durations') }},
        {{ mortality._quoted('_basis') }}, _is_of_deaths
    )
    from ({{ mortality._version_shapes(rates, versions) }})
    order by _table, _version
{%- endmacro %}


{#- The `sex_values` of all inputs: each code as SQL, and its sex. It runs on DuckDB. -#}
{% macro _own_sexes(study) -%}
    select distinct {{ mortality._quoted('code') }}, sex
    from (
        {%- for sex in 'MFU' %}
        select unnest(json_extract_string(settings, '$.inputs.*.sex_values.{{ sex }}[*]')) as code, '{{ sex }}' as sex
        from {{ study }}
        {{ 'union all' if not loop.last }}
        {%- endfor %}
    )
    order by all
{%- endmacro %}


{% macro _quoted(text) -%}
    chr(39) || replace({{ text }}, chr(39), chr(39) || chr(39)) || chr(39)
{%- endmacro %}
