{#- The SQL of rates, survival, life expectancy and annuities, in what DuckDB and PostgreSQL share. It serves the macros
    for dbt (analysts.sql), those in the database (database.sql) and a server's functions. A push renders this file
    without dbt, so it uses nothing of dbt's.

    `ledger` holds the `engine`, the relation `rates`, `shapes` (a query like `_version_shapes`),
    `own_sexes` (the study's further codes as SQL, each with its sex) and `fail` (the SQL function that raises an error).
    The other arguments are SQL expressions.
    Every name in here starts with an underscore, so that none can hide a column of the caller's. -#}


{% macro _sex_codes() -%}
    M: m male males man men mannlich maennlich mann manner maenner herr h homme hommes masculin masculine mr monsieur dhr
    F: f female females woman women w weiblich frau frauen femme femmes feminin feminine mrs ms miss mme mlle madame mademoiselle vrouw mevr
    U: u unknown unisex unbekannt inconnu inconnue d divers x ? na n/a null \n none nan nat -
{%- endmacro %}


{% macro _qx_sql(ledger, table_name, sex, age, calendar_year, duration, version) -%}
    (
        select max(qx)
        from {{ mortality._cells(
            mortality._life(ledger, table_name, version, sex, {'age': age, 'year': calendar_year, 'duration': duration}),
            '_age', '_year', '_duration'
        ) }}
        cross join lateral {{ mortality._rates_near(ledger, table_name, 0) }}
        where _age = _rate_age
    )
{%- endmacro %}


{% macro _survival_sql(ledger, table_name, sex, age, years, calendar_year, duration, version) -%}
    (
        select case when max(_q) = 1 or max(_at + 1 - _age - _years) >= -1e-9 then
            min(_alive * (1 - _q * least(_age + _years - _at, 1))) / {{ mortality._alive_now() }}
        end
        from {{ mortality._cohort(ledger, table_name, version, sex, age, calendar_year, duration, {'years': years}) }}
        where _years >= 0 and _at <= _age + _years
    )
{%- endmacro %}


{#- The curtate expectancy plus a half: an annuity in advance without interest, less a half. -#}
{% macro _life_expectancy_sql(ledger, table_name, sex, age, calendar_year, duration, version) -%}
    ({{ mortality._annuity_sql(
        ledger, table_name, sex, age, 0, calendar_year, 'cast(null as integer)', 'null', 1, "'advance'", duration, version
    ) }} - 0.5)
{%- endmacro %}


{#- `benefits` holds the SQL of whichever are given of guarantee, escalation, reversion, second_age and second_sex. A
    guarantee and a reversion are valued as what they add, so that an annuity without them is spared their work. -#}
{% macro _annuity_sql(
    ledger, table_name, sex, age, interest, calendar_year, start_age, term, frequency, timing, duration, version, benefits={}
) -%}
    {#- A duration of 1 stands for selection at the start of payment, which may lie ahead or behind. -#}
    {%- set duration = 'case when (' ~ duration ~ ') = 1 then 1 + coalesce(floor(' ~ age ~ ') - (' ~ start_age ~ '), 0)'
        ~ ' else (' ~ duration ~ ') end' -%}
    {%- set terms = {
        'interest': interest,
        'frequency': frequency,
        'wait': 'coalesce((' ~ start_age ~ ') - (' ~ age ~ '), 0)',
        'arrears': "case (" ~ timing ~ ") when 'advance' then 0 when 'arrears' then 1 end",
        'payments': 'ceil(coalesce(cast((' ~ term ~ ') as double precision), 1000) * (' ~ frequency ~ ') - 1e-9)',
        'escalation': 'coalesce(' ~ benefits.get('escalation', 0) ~ ', 0)',
    } -%}
    {%- set is_known = 'max(_q) = 1 or max(_at + 1 - _first - (_payments - 1) / _frequency) >= -1e-9' -%}
    (
        select case when {{ is_known }} then
            sum({{ mortality._is_due() }} * {{ mortality._alive_at_payment() }} * {{ mortality._payment_value() }})
            / {{ mortality._alive_now() }}
        end
        from {{ mortality._annuity_payments(ledger, table_name, version, sex, age, calendar_year, duration, terms) }}
    )
    {%- if 'guarantee' in benefits or 'reversion' in benefits %}
    {%- set guarantee = 'coalesce(' ~ benefits.get('guarantee', 0) ~ ', 0)' %}
    {%- set reversion = 'coalesce(' ~ benefits.get('reversion', 0) ~ ', 0)' %}
    {%- set other_sex = 'case ' ~ mortality._read_sex(ledger, sex) ~ " when 'M' then 'female' when 'F' then 'male' else 'unisex' end" %}
    {%- set lives = [
        (sex, age, duration, guarantee ~ ' > 0 or ' ~ reversion ~ ' > 0'),
        (
            'coalesce(cast((' ~ benefits.get('second_sex', 'null') ~ ') as text), ' ~ other_sex ~ ')',
            'coalesce(cast((' ~ benefits.get('second_age', 'null') ~ ') as double precision), ' ~ age ~ ')',
            'cast(null as integer)', reversion ~ ' > 0',
        ),
    ] %}
    + (
        select case when {{ reversion }} = 0 or max(_is_second_known) = 1 then
            coalesce(sum(_value * (_in_full - _own + {{ reversion }} * _second * (1 - _in_full))), 0)
        end
        from (
            select *, case when _is_certain = 1 then max(_at_start) over () else _own end as _in_full
            from (
                -- A row for each payment, with the chance of each life.
                select
                    max(_value) as _value,
                    max(case when _whose = 0 then 1 else 0 end) as _is_certain,
                    max(case when _whose = 1 then _chance else 0 end) as _own,
                    max(case when _whose = 2 then _chance else 0 end) as _second,
                    max(case when _whose = 1 then _at_start else 0 end) as _at_start,
                    max(case when _whose = 2 and _is_known then 1 else 0 end) as _is_second_known
                from (
                    {%- for own_sex, own_age, own_duration, is_needed in lives %}
                    {%- set now = mortality._alive_now() ~ ' over ()' %}
                    {%- set start = '_age + greatest(_wait, 0)' %}
                    select
                        {{ loop.index }} as _whose,
                        _number,
                        {{ mortality._is_due() }} * {{ mortality._payment_value() }} as _value,
                        {{ mortality._is_due() }} * {{ mortality._alive_at_payment() }} / {{ now }} as _chance,
                        case when _at = floor({{ start }} + 1e-9) then _alive * (1 - _q * ({{ start }} - _at)) else 0 end
                        / {{ now }} as _at_start,
                        {{ is_known | replace(') = 1', ') over () = 1') | replace(') >=', ') over () >=') }} as _is_known
                    from {{ mortality._annuity_payments(
                        ledger, table_name, version, own_sex, own_age, calendar_year, own_duration, terms
                    ) }}
                    where {{ is_needed }}
                    union all
                    {%- endfor %}
                    select 0, _number, {{ mortality._payment_value() }}, 0, 0, true
                    from (
                        select *, {{ mortality._payments_made() }} as _paid
                        from (
                            select {% for name, number in terms.items() %}cast(({{ number }}) as double precision) as _{{ name }}{{ ', ' if not loop.last }}{% endfor %}
                        ) as _terms
                    ) as _certain
                    inner join generate_series(0, 1799) as _numbers (_number)
                        on _number >= _paid and _number < least(_payments, {{ guarantee }} * _frequency - 1e-9)
                ) as _chances
                group by _number
            ) as _by_payment
        ) as _guaranteed
    )
    {%- endif %}
{%- endmacro %}


{#- A life's cohort with a row for each payment. Payment `_number` k, from 0, is due at the age `_first` + k / frequency.
    A year of age takes the payments after its start and up to its end, so that the last one needs no further rate.
    `_wait` is negative once payment has started, and the first `_paid` payments are then past. -#}
{% macro _annuity_payments(ledger, table_name, version, sex, age, calendar_year, duration, terms) -%}
    (
        select *, floor((_at - _first) * _frequency + 1e-9) + _place as _number
        from (
            select *, _age + _wait + _arrears / _frequency as _first, {{ mortality._payments_made() }} as _paid
            from {{ mortality._cohort(ledger, table_name, version, sex, age, calendar_year, duration, terms) }}
        ) as _paying
        inner join generate_series(0, 12) as _places (_place) on _place <= _frequency
    ) as _due
{%- endmacro %}


{% macro _payments_made() -%}
    greatest(ceil(-_wait * _frequency - _arrears + (2 * _arrears - 1) * 1e-9), 0)
{%- endmacro %}


{% macro _is_due() -%}
    case when _number >= _paid and _number < _payments and (_place > 0 or _is_now) then 1 else 0 end
{%- endmacro %}


{% macro _alive_at_payment() -%}
    _alive * (1 - _q * (_first + _number / _frequency - _at))
{%- endmacro %}


{#- The present value of a payment that is made. It has risen on each anniversary of the start since today. -#}
{% macro _payment_value() -%}
    case
        when _escalation = 0 then 1
        else power(1 + _escalation, floor(_number / _frequency + 1e-9) - floor(greatest(1e-9 - _wait, 0)))
    end / power(1 + _interest, _wait + (_number + _arrears) / _frequency) / _frequency
{%- endmacro %}


{#- The deaths of each year of age fall into two policy years, as a policy year ends `_age - floor(_age)` after each
    birthday. `_from` and `_to` bound each part, as shares of the year of age. Deaths are uniform within that year. -#}
{% macro _assurance_sql(
    ledger, table_name, sex, age, interest, calendar_year, cover, term, claims_paid, duration, version
) -%}
    {%- set terms = {
        'interest': interest,
        'term': 'coalesce(cast((' ~ term ~ ') as double precision), 1000)',
        'on_death': "case when (" ~ cover ~ ") != 'pure_endowment' then 1 when (" ~ cover ~ ") is not null then 0 end",
        'on_survival': "case when (" ~ cover ~ ") in ('endowment', 'pure_endowment') then 1 else 0 end",
        'at_once': "case (" ~ claims_paid ~ ") when 'at_death' then 1 when 'end_of_year' then 0 end",
    } -%}
    (
        select case when max(_q) = 1 or max(_at + 1 - _age - _term) >= -1e-9 then
            sum(
                case when _policy_year between 1 and _term then 1 else 0 end * _alive * (
                    _on_death * _q * case
                        when _at_once = 1 and _interest != 0 then
                            (power(1 + _interest, _age - _at - _from) - power(1 + _interest, _age - _at - _to)) / ln(1 + _interest)
                        when _at_once is not null then (_to - _from) / power(1 + _interest, _policy_year)
                    end
                    + case
                        when _policy_year = _term and _to > _from and abs(_at + _to - _age - _term) < 1e-9
                            then _on_survival * (1 - _q * _to) / power(1 + _interest, _term)
                        else 0
                    end
                )
            ) / {{ mortality._alive_now() }}
        end
        from (
            select
                *,
                _at - floor(_age) + _part as _policy_year,
                _part * (_age - floor(_age)) as _from,
                greatest(_age - floor(_age), _part) as _to
            from {{ mortality._cohort(ledger, table_name, version, sex, age, calendar_year, duration, terms) }}
            cross join generate_series(0, 1) as _parts (_part)
        ) as _covered
    )
{%- endmacro %}


{#- One row: the version's shape, the sex whose rates serve, and each of `numbers` under its name. -#}
{% macro _life(ledger, table_name, version, sex, numbers) -%}
    (
        select *, case when strpos(_sexes, _given_sex) > 0 then _given_sex when _given_sex is not null then 'U' end as _sex
        from (
            select
                {%- for name, number in numbers.items() %}
                cast(({{ number }}) as double precision) as _{{ name }},
                {%- endfor %}
                {{ mortality._read_sex(ledger, sex) }} as _given_sex
        ) as _given
        cross join {{ mortality._chosen_version(ledger, table_name, version) }}
    ) as _life
{%- endmacro %}


{#- Case, accents, spaces and a full stop aside; 01 and 1.0 are 1. -#}
{% macro _folded_code(code) -%}
    regexp_replace(
        translate(lower(rtrim(trim(cast(({{ code }}) as text)), '.')), 'äéèÄÉÈ', 'aeeaee'), '^0*([0-9]+)([.,]0+)?$', '\1'
    )
{%- endmacro %}


{% macro _read_sex(ledger, sex) -%}
    case {{ mortality._folded_code(sex) }}
        {%- for line in mortality._sex_codes().splitlines() %}
        {% for code in line.split()[1:] %}when '{{ code }}' then '{{ line.split()[0][0] }}' {% endfor %}
        {%- endfor %}
        when '' then 'U'
        {%- for code, meaning in ledger.own_sexes %}
        when {{ mortality._folded_code(code) }} then '{{ meaning }}'
        {%- endfor %}
    end
{%- endmacro %}


{#- The rows of `lives`, each with the keys of its rate. A duration that the table does not list takes the ultimate rates. -#}
{% macro _cells(lives, age, year, duration) -%}
    (
        select
            *,
            cast({{ age }} as integer) as _cell_age,
            case when _first_year = 0 then 0 else cast(floor({{ year }}) as integer) end as _cell_year,
            case
                when strpos(_durations, ',' || cast({{ duration }} as integer) || ',') > 0 then cast({{ duration }} as integer)
                else -1
            end as _cell_duration
        from {{ lives }}
    ) as _cells
{%- endmacro %}


{#- The published rates of a row of `_cells`, at the ages up to `reach` years from its own. -#}
{% macro _rates_near(ledger, table_name, reach) -%}
    (
        select _rate_sex, _rate_age, qx
        from (
            select
                _rate.table_name as _rate_table,
                _rate.version as _rate_version,
                _rate.sex as _rate_sex,
                _rate.age as _rate_age,
                coalesce(_rate.calendar_year, 0) as _rate_year,
                coalesce(_rate.duration, -1) as _rate_duration,
                _rate.qx
            from {{ ledger.rates }} as _rate
        ) as _renamed
        where _rate_table = ({{ table_name }}) and _rate_version = _version and _rate_sex = _sex
            and _rate_year = _cell_year and _rate_duration = _cell_duration
            and _rate_age between _cell_age - {{ reach }} and _cell_age + {{ reach }}
    ) as _near
{%- endmacro %}


{#- A row for each year of age `_at` of the cohort, up to the first without a rate: the rate `_q` from birthday to
    birthday, and the share `_alive` at its start. `duration` is that of the present year. If the table starts in the
    year of the valuation, its first rates serve for a year of age that began in the year before. -#}
{% macro _cohort(ledger, table_name, version, sex, age, calendar_year, duration, numbers) -%}
    {%- set before = 'over (order by _at rows between unbounded preceding and 1 preceding)' -%}
    {%- set year = 'floor(_year - _age) + _at' -%}
    {%- set life = mortality._life(
        ledger, table_name, version, sex, dict(numbers, age=age, year=calendar_year, duration=duration)
    ) -%}
    (
        select *
        from (
            select
                {% for name in numbers %}_{{ name }}, {% endfor %}_age, _at, _q,
                _at = floor(_age) as _is_now,
                count(*) {{ before }} as _earlier,
                {%- if ledger.engine == 'duckdb' %}
                coalesce(product(1 - _q) {{ before }}, 1) as _alive
                {%- else %}
                case
                    when max(_q) {{ before }} = 1 then 0 else exp(coalesce(sum(ln(nullif(1 - _q, 0))) {{ before }}, 0))
                end as _alive
                {%- endif %}
            from {{ mortality._cells(
                life ~ ' inner join generate_series(0, 130) as _ages (_at) on _at >= floor(_age) and _is_of_deaths',
                '_at',
                year ~ ' + case when _year = _first_year and ' ~ year ~ ' < _year then 1 else 0 end',
                'case when _duration is not null then greatest(_duration + _at - floor(_age), 0) end',
            ) }}
            cross join lateral (
                select qx as _q
                from {{ mortality._at_exact_ages(
                    mortality._rates_near(ledger, table_name, 1), '_basis', '_rate_sex', '_rate_age'
                ) }} as _exact
                where _rate_age = _cell_age
            ) as _rates
        ) as _running
        where _earlier = _at - floor(_age)
    ) as _cohort
{%- endmacro %}


{#- Of those alive at the start of the present year of age. Deaths are uniform within it. -#}
{% macro _alive_now() -%}
    max(case when _is_now then 1 - _q * (_age - _at) end)
{%- endmacro %}


{#- The `when` branches that refuse a call of `name`: for a code of sex to which the study gives a second meaning, and
    for each of `faults`, which maps a condition to its message. -#}
{% macro _refusals(ledger, name, sex, faults={}) -%}
    when false then null
    {%- for code, meaning in ledger.own_sexes %}
    when {{ mortality._folded_code(sex) }} = {{ mortality._folded_code(code) }}
        and {{ mortality._read_sex(ledger, code) }} != '{{ meaning }}' then {{ ledger.fail }}(concat(
        '{{ name }}: by the sex_values of the study, the code ', {{ code }}, ' has two meanings. Write male or female.'
    ))
    {%- endfor %}
    {%- for condition, message in faults.items() %}
    when {{ condition }} then {{ ledger.fail }}('{{ name }}: {{ message }}')
    {%- endfor %}
{%- endmacro %}


{% macro _annuity_refusals(ledger, name, sex, interest, term, frequency, timing, benefits={}) -%}
    {{ mortality._refusals(ledger, name, sex, {
        'abs(' ~ interest ~ ') >= 0.5': 'interest is a fraction, such as 0.0275 for 2.75%.',
        '(' ~ frequency ~ ') not in (1, 2, 3, 4, 6, 12)': 'frequency must be one of 1, 2, 3, 4, 6, 12.',
        '(' ~ timing ~ ") not in ('advance', 'arrears')": 'timing must be advance or arrears.',
        '(' ~ term ~ ') <= 0': 'term must be above 0, or null for life.',
        '(' ~ benefits.get('guarantee', 0) ~ ') not between 0 and 150': 'guarantee is in years, from 0 to 150.',
        'abs(' ~ benefits.get('escalation', 0) ~ ') >= 0.5': 'escalation is a fraction, such as 0.02 for 2%.',
        '(' ~ benefits.get('reversion', 0) ~ ') not between 0 and 1': 'reversion is a fraction, such as 0.6 for 60%.',
    }) }}
{%- endmacro %}


{% macro _assurance_refusals(ledger, name, sex, interest, cover, term, claims_paid) -%}
    {{ mortality._refusals(ledger, name, sex, {
        'abs(' ~ interest ~ ') >= 0.5': 'interest is a fraction, such as 0.0275 for 2.75%.',
        '(' ~ cover ~ ") not in ('term', 'whole_life', 'endowment', 'pure_endowment')":
            'cover must be term, whole_life, endowment or pure_endowment.',
        '(' ~ claims_paid ~ ") not in ('end_of_year', 'at_death')": 'claims_paid must be end_of_year or at_death.',
        '(' ~ term ~ ') < 1 or (' ~ term ~ ') != floor(' ~ term ~ ')': 'term must be whole years, or null for life.',
        '(' ~ cover ~ ") = 'whole_life' and (" ~ term ~ ') is not null': 'whole_life cover has no term.',
        '(' ~ cover ~ ") in ('endowment', 'pure_endowment') and (" ~ term ~ ') is null': 'an endowment needs its term.',
    }) }}
{%- endmacro %}
