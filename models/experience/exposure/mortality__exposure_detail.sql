{%- set weights = mortality._weights(mortality._settings()) %}
{%- set keys = 'sex, age, calendar_year, duration, phase, entry_year, amount_band, segments' %}
{#- The dates of records that give ages are notional, and are not shown. #}
{%- set undated = (mortality._settings().inputs.policies or {}).ages %}

with parts as (
    select
        {%- for name in weights %}
        {{ name }}_days,
        0 as {{ name }}_days_after_death,
        0 as {{ name }}_deaths,
        {%- endfor %}
        lives_days * (1 - birthday_passed) as days_before_birthday,
        {{ keys }}
    from {{ ref('int_mortality__exposed_days') }}
    union all
    select
        {%- for name in weights %}
        -{{ name }}_days as {{ name }}_days,
        0 as {{ name }}_days_after_death,
        0 as {{ name }}_deaths,
        {%- endfor %}
        -lives_days * (1 - birthday_passed) as days_before_birthday,
        {{ keys }}
    from {{ ref('int_mortality__unreported_days') }}
    union all
    select
        {%- for name in weights %}
        0 as {{ name }}_days,
        {{ name }}_days_after_death,
        {{ name }}_deaths,
        {%- endfor %}
        0 as days_before_birthday,
        {{ keys }}
    from {{ ref('int_mortality__deaths') }}
),

cells as (
    select
        sex,
        cast(age as integer) as age,
        cast({{ 'null' if undated else 'calendar_year' }} as integer) as calendar_year,
        cast(duration as integer) as duration,
        phase,
        cast({{ 'null' if undated else 'entry_year' }} as integer) as entry_year,
        amount_band,
        segments,
        cast(sum(lives_days) as double) as exposure_days,
        cast(sum(lives_days) as double) / 365.25 as exposure_years,
        cast(sum(lives_days + lives_days_after_death) as double) / 365.25 as initial_exposure_years,
        cast(sum(lives_deaths) as double) as deaths,
        cast(sum(days_before_birthday) as double) / 365.25 as exposure_years_before_birthday,
        {%- for measure, total, divisor in [
            ('amount_exposure_years', 'amount_days', 365.25),
            ('amount_initial_exposure_years', 'amount_days + amount_days_after_death', 365.25),
            ('amount_deaths', 'amount_deaths', 1),
            ('squared_amount_exposure_years', 'square_days', 365.25),
        ] %}
        {%- set sum = 'sum(' ~ total ~ ')' if 'amount' in weights else 'null' %}
        cast({{ sum }} as double) / {{ divisor }} as {{ measure ~ ('' if loop.last else ',') }}
        {%- endfor %}
    from parts
    group by {{ keys }}
    union all
    select
        sex,
        age,
        calendar_year,
        duration,
        'unknown' as phase,
        null as entry_year,
        null as amount_band,
        segments,
        {{ mortality._exact_sum('exposure_years') }} * 365.25 as exposure_days,
        {%- for measure in ['exposure_years', 'initial_exposure_years', 'deaths'] %}
        {{ mortality._exact_sum(measure) }} as {{ measure }},
        {%- endfor %}
        {{ mortality._exact_sum('exposure_years') }} / 2 as exposure_years_before_birthday,
        {%- for measure in ['amount_exposure_years', 'amount_initial_exposure_years', 'amount_deaths'] %}
        {{ mortality._exact_sum(measure) }} as {{ measure }},
        {%- endfor %}
        {{ mortality._exact_sum('squared_amount_exposure_years', 4) }} as squared_amount_exposure_years
    from {{ ref('int_mortality__grouped_cells') }}
    group by sex, age, calendar_year, duration, segments
)

{{ mortality._share_unknown_sex('cells') }}
