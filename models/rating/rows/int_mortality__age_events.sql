{#- rating/observed.py says how these sums give the likelihood. A year of age has 366 days here, as in a leap year's
    calendar. A life enters as its first day starts, and leaves as its last day ends. #}
{%- set settings = mortality._settings() %}
{%- set keys = mortality._period_keys(settings) %}
{%- set tests = [] %}
{%- for one in (settings.factor_models or {}).values() if one.method != 'poisson' or one.held_out == 'lives' %}
{%- do tests.append(one.held_out) %}
{%- endfor %}
{%- set splits = 'last_year' in tests and not (settings.inputs.policies or {}).ages %}
{%- set cut = "date '" ~ (mortality._window(settings).last_year if splits else 9999) ~ "-01-01'" %}
{%- set crosses = 'periods.first_day < ' ~ cut ~ ' and periods.last_day >= ' ~ cut %}
{%- set kinds = [
    (1, 'periods.first_day', 'true'), (-1, 'periods.last_day', 'true')
] + ([(-1, cut ~ ' - 1', crosses), (1, cut, crosses)] if splits else []) %}
{%- set cell = 'sex, segments, amount_band, phase' %}
{%- set measures = {'passages': ('sign', 5), 'deaths': ('died', 4)} %}

-- The refs stand in the joins: DuckDB would copy an opening CTE that is read twice.
with events as (
    {%- for sign, day, condition in kinds %}
    select
        periods.sex,
        {%- for name, constant in {
            'segments': 'cast(null as string)', 'amount_band': 'cast(null as double)', 'phase': "'unknown'",
        }.items() %}
        {{ 'periods.' ~ name if name in keys else constant ~ ' as ' ~ name }},
        {%- endfor %}
        today.day >= {{ cut }} as is_last_year,
        {{ mortality._is_held_out(settings) if 'lives' in tests else 'false' }} as is_held_out,
        {{ sign }} as sign,
        {{ 'case when periods.ends_in_death then 1 else 0 end' if loop.index == 2 else 0 }} as died,
        today.year - born.year - case when today.leap_offset < born.leap_offset then 1 else 0 end as age,
        cast((today.leap_offset - born.leap_offset + 366) % 366 + {{ 1 if sign < 0 else 0 }} as bigint) as days
    from {{ ref('int_mortality__periods') }} as periods
    inner join {{ ref('int_mortality__calendar') }} as born on periods.birth_date = born.day
    inner join {{ ref('int_mortality__calendar') }} as today on {{ day }} = today.day
    where {{ condition if tests else 'false' }}
    {%- if not loop.last %}
    union all
    {%- endif %}
    {%- endfor %}
),

sums as (
    select
        {{ cell }},
        is_last_year,
        is_held_out,
        {%- for name, (weight, powers) in measures.items() %}
        {%- for power in range(powers) %}
        cast(sum({{ weight ~ ' * days' * power }}) as double) / {{ 366 ** power }} as {{ name }}_{{ power }},
        {%- endfor %}
        {%- endfor %}
        age
    from events
    group by {{ cell }}, is_last_year, is_held_out, age
    union all
    -- Adding u to every power but the zeroth takes u years of exposure away, evenly over the year of age.
    select
        {{ cell }},
        calendar_year >= year({{ cut }}) as is_last_year,
        {{ 'is_held_out' if 'lives' in tests else 'false' }} as is_held_out,  -- noqa: AL09
        {%- for name, (weight, powers) in measures.items() %}
        {%- for power in range(powers) %}
        {{ 'cast(sum(lives_days) as double) / 365.25'
            if name == 'passages' and power else 0 }} as {{ name }}_{{ power }},
        {%- endfor %}
        {%- endfor %}
        age
    from {{ ref('int_mortality__unreported_days') }}
    where {{ 'true' if tests else 'false' }}
    group by {{ cell }}, calendar_year >= year({{ cut }}), {{ 'is_held_out, ' if 'lives' in tests }}age
)

select
    {{ cell }},
    is_last_year,
    is_held_out,
    {%- for name, (weight, powers) in measures.items() %}
    {%- for power in range(powers) %}
    sum({{ name }}_{{ power }}) as {{ name }}_{{ power }},
    {%- endfor %}
    {%- endfor %}
    age
from sums
group by {{ cell }}, is_last_year, is_held_out, age
