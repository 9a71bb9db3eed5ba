{%- set settings = mortality._settings() %}
{%- set weights = mortality._weights(settings) %}
{%- set keys = 'sex, age, calendar_year, duration, phase, entry_year, amount_band, segments' %}

with deaths as (
    select
        *,
        {{ mortality._whole_years('birth_date', 'last_day') }} as age
    from {{ ref('int_mortality__periods') }}
    where ends_in_death
),

death_cells as (
    select
        sex,
        age,
        year(last_day) as calendar_year,
        {{ mortality._whole_years('duration_date', 'last_day') }} + 1 as duration,
        phase,
        entry_year,
        {{ mortality._amount_band('amount', settings.exposure.amount_bands) }} as amount_band,
        segments,
        amount,
        {{ mortality._days_between('last_day', mortality._anniversary('birth_date', 'year(birth_date) + age + 1')) }}
        - 1 as days_to_birthday
    from deaths
),

parts as (
    select
        {%- for name in weights %}
        {{ name }}_days,
        0 as {{ name }}_days_after_death,
        0 as {{ name }}_deaths,
        {%- endfor %}
        {{ keys }}
    from {{ ref('int_mortality__exposed_days') }}
    union all
    select
        {%- for name, weight in weights.items() %}
        0 as {{ name }}_days,
        {{ weight }} * cast(days_to_birthday as smallint) as {{ name }}_days_after_death,
        {{ weight }} as {{ name }}_deaths,
        {%- endfor %}
        {{ keys }}
    from death_cells
)

select
    sex,
    cast(age as integer) as age,
    cast(calendar_year as integer) as calendar_year,
    cast(duration as integer) as duration,
    phase,
    entry_year,
    amount_band,
    segments,
    cast(sum(lives_days) as double) as exposure_days,
    cast(sum(lives_days) as double) / 365.25 as exposure_years,
    cast(sum(lives_days + lives_days_after_death) as double) / 365.25 as initial_exposure_years,
    cast(sum(lives_deaths) as double) as deaths,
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
    {{ mortality._exact_sum('central_exposure') }} * 365.25 as exposure_days,
    {{ mortality._exact_sum('central_exposure') }} as exposure_years,
    {{ mortality._exact_sum('initial_exposure') }} as initial_exposure_years,
    {{ mortality._exact_sum('deaths') }} as deaths,
    null as amount_exposure_years,
    null as amount_initial_exposure_years,
    null as amount_deaths,
    null as squared_amount_exposure_years
from {{ ref('int_mortality__grouped_experience') }}
where outcome = 'used'
group by sex, age, calendar_year, duration, segments
