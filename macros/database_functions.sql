{#- The statements that make the functions of a database. A push renders this file without dbt.

    `home` is their schema. `tables` holds the relations `rates` and `shapes`; the latter has the rows of `_version_shapes`.
    `sexes` holds the rows of `_own_sexes`, and `z` is the normal quantile of the study's limits.

    DuckDB looks for a macro's tables in the caller's database, not in the macro's. So there the functions hold the
    `ledger_hash`, and refuse a table of shapes that has another. -#}
{% macro _create_functions(engine, home, tables, sexes, z, ledger_hash=none) -%}
    {%- set ledger = {
        'engine': engine,
        'rates': tables.rates,
        'shapes': 'select * from ' ~ tables.shapes,
        'hash': ledger_hash,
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
    {%- set defaults = {'guarantee': '0', 'escalation': '0', 'reversion': '0', 'second_age': 'null', 'second_sex': 'null'} -%}
    {%- set benefits = {} -%}
    {%- for name in defaults %}{% do benefits.update({name: name}) %}{% endfor -%}
    {%- if ledger.engine != 'duckdb' %}
    {#- Release 2's function has fewer parameters, and beside this one it would make every call ambiguous. #}
    drop function if exists {{ home }}.mortality_annuity(text, text, {{ 'double precision, ' * 6 }}text, double precision, double precision);
    {%- endif %}
    {{ mortality._create_function(
        ledger, home, 'mortality_annuity',
        dict(dict(dict(life, interest=none, calendar_year='null', **terms), **choices), **defaults),
        'The present value of 1 a year. Selection starts with payment; a null duration takes the ultimate rates.',
        mortality._annuity_sql(
            ledger, 'table_name', 'sex', 'age', 'interest', 'calendar_year', 'start_age', 'term', 'frequency', 'timing',
            'duration', 'version', benefits,
        ),
        mortality._annuity_refusals(ledger, 'mortality_annuity', 'sex', 'interest', 'term', 'frequency', 'timing', benefits),
    ) }}
    {%- set cover = {'cover': "'term'", 'term': 'null', 'claims_paid': "'end_of_year'"} -%}
    {{ mortality._create_function(
        ledger, home, 'mortality_assurance', dict(dict(life, interest=none, calendar_year='null', **cover), **choices),
        'The present value of a sum assured of 1; without a term, for life. A null duration takes the ultimate rates.',
        mortality._assurance_sql(
            ledger, 'table_name', 'sex', 'age', 'interest', 'calendar_year', 'cover', 'term', 'claims_paid', 'duration',
            'version',
        ),
        mortality._assurance_refusals(ledger, 'mortality_assurance', 'sex', 'interest', 'cover', 'term', 'claims_paid'),
    ) }}
    {{ mortality._create_version_function(ledger, home) }}
    {{ mortality._create_changes_function(ledger, home) }}
    {{ mortality._create_ratio_function(ledger, home, z) }}
{%- endmacro %}


{#- A function of a life. `parameters` holds the default of each, or none. `refusals` refuse wrong arguments. -#}
{% macro _create_function(ledger, home, name, parameters, comment, value, refusals=none) -%}
    {%- set body %}
        case
            when table_name is null then null
            {{ mortality._version_refusals(ledger, name, 'version') }}
            {%- if name != 'mortality_qx' %}
            when exists (
                select 1 from {{ mortality._chosen_version(ledger, 'table_name', 'version') }} and not _is_of_deaths
            ) then {{ ledger.fail }}(concat(
                '{{ name }}: the table "', table_name, '" holds the rates of another decrement than death.'
            ))
            {%- endif %}
            {{ refusals or mortality._refusals(ledger, name, 'sex') }}
            else {{ value }}
        end
    {%- endset -%}
    {{ mortality._define(ledger, home, name, parameters, 'double precision', body, comment) }}
{%- endmacro %}


{% macro _create_version_function(ledger, home) -%}
    {%- set body %}
        cast(case
            when table_name is null then null
            {{ mortality._ledger_refusal(ledger, 'mortality_version') }}
            when not exists (select 1 from ({{ ledger.shapes }}) as _shapes where _table = table_name)
                then {{ ledger.fail }}(concat('mortality_version: there is no table "', table_name, '". See mortality__table_versions.'))
            else {{ mortality._version_sql(ledger, 'table_name', 'as_of') }}
        end as integer)
    {%- endset -%}
    {{ mortality._define(
        ledger, home, 'mortality_version', {'table_name': none, 'as_of': 'null'}, 'integer', body,
        'The number of the version in force on a day, by default today; null if none was.',
    ) }}
{%- endmacro %}


{% macro _create_changes_function(ledger, home) -%}
    {%- set body %}
        {{ mortality._changes_sql(ledger, 'table_name', 'old_version', 'new_version') }}
        union all
        select null, null, null, null, null, null, null
        where case
            {{ mortality._version_refusals(ledger, 'mortality_changes', 'old_version') }}
            {{ mortality._version_refusals(ledger, 'mortality_changes', 'new_version') }}
            else 0
        end = 1
    {%- endset -%}
    {{ mortality._define(
        ledger, home, 'mortality_changes', {'table_name': none, 'old_version': none, 'new_version': none},
        'table (sex text, age integer, calendar_year integer, duration integer, old_qx float8, new_qx float8, ratio float8)',
        body, 'Each rate that differs between two versions, or that only one of them has. A null version is the one in force.',
    ) }}
{%- endmacro %}


{% macro _create_ratio_function(ledger, home, z) -%}
    {%- set is_duckdb = ledger.engine == 'duckdb' -%}
    {%- set body %}
        {{ 'struct_pack(' if is_duckdb }}
        {%- for part in 'ratio', 'lower', 'upper' %}
        {{ '"' ~ part ~ '" := ' if is_duckdb }}{{ mortality._ratio(part, 'actual', 'expected', 'variance', z) }}{{ ',' if not loop.last }}
        {%- endfor %}
        {{ ')' if is_duckdb }}
    {%- endset -%}
    {{ mortality._define(
        ledger, home, 'mortality_ratio', {'actual': none, 'expected': none, 'variance': none}, 'record', body,
        'Actual over expected with its limits, from sums of mortality__expected_cells.', ['ratio', 'lower', 'upper'],
    ) }}
{%- endmacro %}


{#- The `when` branches that refuse a call for a version that the ledger lacks. -#}
{% macro _version_refusals(ledger, name, version) -%}
    {{ mortality._ledger_refusal(ledger, name) }}
    when not exists (select 1 from {{ mortality._chosen_version(ledger, 'table_name', version) }}) then {{ ledger.fail }}(concat(
        '{{ name }}: there is no table "', table_name, '"',
        coalesce(
            ' with a version ' || cast({{ version }} as text) || '. See mortality__table_versions.',
            '. See mortality__table_versions. If it is listed there, no version is in force today: see mortality__approvals.'
        )
    ))
{%- endmacro %}


{% macro _ledger_refusal(ledger, name) -%}
    {%- if ledger.hash %}
    when not exists (select 1 from ({{ ledger.shapes }} limit 1) as _first where _ledger_hash = '{{ ledger.hash }}')
        and exists ({{ ledger.shapes }}) then error(
        '{{ name }} was made for another ledger than the one in reach. If its database is attached, USE it first.'
    )
    {%- endif %}
{%- endmacro %}


{#- `returns` is PostgreSQL's type of the result, and `fields` are those of a record. A table's `body` is a query. -#}
{% macro _define(ledger, home, name, parameters, returns, body, comment, fields=[]) -%}
    {%- set is_table = returns.startswith('table') -%}
    {%- if ledger.engine == 'duckdb' %}
    create or replace macro {{ home }}.{{ name }}(
        {%- for key, default in parameters.items() %}{{ key }}{{ ' := ' ~ default if default }}{{ ', ' if not loop.last }}{% endfor -%}
    ) as {{ 'table' if is_table }} {{ body }};
    comment on macro {{ 'table' if is_table }} {{ home }}.{{ name }} is '{{ comment }}';
    {%- else %}
    {%- set types = {'table_name': 'text', 'sex': 'text', 'second_sex': 'text', 'timing': 'text', 'cover': 'text', 'claims_paid': 'text', 'as_of': 'date'} %}
    create or replace function {{ home }}.{{ name }}(
        {%- for key, default in parameters.items() %}
        {{ key }} {{ types.get(key, 'double precision') }}{{ ' default ' ~ default if default }}{{ ',' if not loop.last }}
        {%- endfor %}
        {%- for field in fields %}, out {{ field }} double precision{% endfor %}
    ) returns {{ returns }} language sql stable parallel safe set jit = off
    as '{{ (body if is_table else 'select ' ~ body) | replace("'", "''") }}';
    comment on function {{ home }}.{{ name }} is '{{ comment }}';
    {%- endif %}
{%- endmacro %}


{#- The statement that makes DuckDB's table of shapes. Its order lets a look-up skip other tables' rows. -#}
{% macro _create_shapes(shapes, rates, versions, approvals, ledger_hash) -%}
    create or replace table {{ shapes }} as
    select *, '{{ ledger_hash }}' as _ledger_hash
    from ({{ mortality._version_shapes(rates, versions, approvals) }})
    order by _table, _key;
{%- endmacro %}


{#- One row with the hash of the ledger and its approvals, and the quantile of the study's limits. It runs on DuckDB. -#}
{% macro _function_constants(versions, approvals, study) -%}
    select
        md5(concat(
            (select string_agg(concat(table_name, version, content_hash), ',' order by table_name, version) from {{ versions }}),
            {%- if approvals %}
            (select string_agg(cast(_row as text), ',' order by _row) from {{ approvals }} as _row where status != 'published'),
            {%- endif %}
            ''
        )),
        coalesce((select cast(json_extract(settings, '$.derived.z') as double) from {{ study }}), 1.959963984540054)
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
