{#- Macros for your own SQL. `table_name` is text. `version` is a number, or none for the latest. The other
    arguments are SQL expressions, and ages and years are whole. Where the table has no rate the result is null. -#}


{#- The probability of dying within the year of age. Without a duration, the ultimate rate. -#}
{% macro qx(table_name, sex, age, calendar_year=none, duration=none, version=none) -%}
    (
        select arg_min(_qx, {{ mortality._rate_precedence() }})
        from {{ mortality._published_rates(table_name, version) }} as _rates
        where _sex in (({{ sex }}), 'U') and _age = ({{ age }})
            and (_year is null or _year = ({{ mortality._or_null(calendar_year) }}))
            and (_duration is null or _duration = ({{ mortality._or_null(duration) }}))
    )
{%- endmacro %}


{#- The chance to live `years` more years along the cohort. `duration` is that of the first of them. -#}
{% macro survival(table_name, sex, age, years, calendar_year=none, duration=none, version=none) -%}
    (
        select case
            when ({{ years }}) = 0 then 1.0
            when ({{ years }}) > 0 and (max(_step) + 1 = ({{ years }}) or max(_q) = 1) then product(1 - _q)
        end
        from {{ mortality._cohort_rates(table_name, version, sex, age, calendar_year, duration) }} as _cohort
        where _step < ({{ years }})
    )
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
    {%- set deferment = '0' if start_age is none else
        'case when (' ~ start_age ~ ') <= (' ~ age ~ ') then 0 else (' ~ start_age ~ ') - (' ~ age ~ ') end' -%}
    {%- set end = deferment ~ ' + coalesce(' ~ mortality._or_null(term) ~ ', 1000)' -%}
    {%- set first_duration = '1 - ' ~ deferment if duration is none else duration -%}
    (
        select case when max(_step) + 1 = {{ end }} or max(_q) = 1 then sum(
            case when _step >= {{ deferment }} then _alive / {{ frequency }} else 0 end * (
                {%- for payment in range(frequency) %}
                {%- set part = 'cast(' ~ (payment + (timing == 'arrears')) ~ ' as double) / ' ~ frequency %}
                {{ '+ ' if not loop.first }}(1 - _q * {{ part }}) / pow(1 + ({{ interest }}), _step + {{ part }})
                {%- endfor %}
            )
        ) end
        from {{ mortality._cohort_rates(table_name, version, sex, age, calendar_year, first_duration) }} as _cohort
        where _step < {{ end }}
    )
{%- endmacro %}


{% macro _or_null(expression) -%}
    {{ 'cast(null as integer)' if expression is none else expression }}
{%- endmacro %}


{#- A sex's own rate goes before the unisex one, and a select rate before the ultimate one. -#}
{% macro _rate_precedence() -%}
    case when _sex = 'U' then 2 else 0 end + case when _duration is null then 1 else 0 end
{%- endmacro %}


{#- One version's rates, under names that cannot hide the caller's columns. -#}
{% macro _published_rates(table_name, version) -%}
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
    (
        select sex as _sex, age as _age, calendar_year as _year, duration as _duration, qx as _qx
        from {{ rates }}
        where table_name = {{ name }}
            and version = {{ version or '(select max(version) from ' ~ versions ~ ' where table_name = ' ~ name ~ ')' }}
    )
{%- endmacro %}


{#- A cohort's rate `_q` and survival `_alive` in the years `_step` = 0, 1, ..., up to the first year without a rate. -#}
{% macro _cohort_rates(table_name, version, sex, age, calendar_year, duration) -%}
    (
        select _step, _q, _alive
        from (
            select
                _step,
                _q,
                coalesce(product(1 - _q) over (order by _step rows between unbounded preceding and 1 preceding), 1)
                    as _alive,
                row_number() over (order by _step) as _count
            from (
                select _age - ({{ age }}) as _step, arg_min(_qx, {{ mortality._rate_precedence() }}) as _q
                from {{ mortality._published_rates(table_name, version) }} as _rates
                where _sex in (({{ sex }}), 'U') and _age >= ({{ age }})
                    and (_year is null or _year - _age = ({{ mortality._or_null(calendar_year) }}) - ({{ age }}))
                    {%- if duration is none %}
                    and _duration is null
                    {%- else %}
                    and (_duration is null or (
                        ({{ duration }}) is not null and _duration = greatest(({{ duration }}) + _age - ({{ age }}), 0)
                    ))
                    {%- endif %}
                group by _age
            ) as _yearly
        ) as _running
        where _count = _step + 1
    )
{%- endmacro %}
