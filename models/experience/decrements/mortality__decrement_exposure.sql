{%- set settings = mortality._settings() %}
{%- set window = mortality._window(settings) %}
{%- set policies = settings.inputs.policies or {} %}
{%- set names = ['death'] + policies.decrements | list if policies.decrements else [] %}
{%- set year = 'cast(null as integer)' if policies.ages else 'cast(calendar_year as integer)' %}

with parts as (
    {%- for name in names or [none] %}
    select
        {{ mortality._literal(name) }} as decrement,
        sex, age, calendar_year, duration, phase, segments, entry_year,  -- noqa: LT09
        exposure_days,
        0 as exits,
        0 as days_to_birthday,
        0 as days_to_anniversary
    from {{ ref('mortality__exposure_detail') }}
    where {{ 'true' if names else 'false' }}
    union all
    {%- endfor %}
    -- Only deaths are reported late, so the other decrements get back the days that the allowance took.
    select
        unnest(
            cast([{% for name in names[1:] %}{{ mortality._literal(name) }}, {% endfor %}] as varchar[])
        ) as decrement,
        sex, age, calendar_year, duration, phase, segments, entry_year,  -- noqa: LT09
        lives_days as exposure_days,
        0 as exits,
        0 as days_to_birthday,
        0 as days_to_anniversary
    from {{ ref('int_mortality__unreported_days') }}
    union all
    select
        decrement,
        sex,
        age,
        calendar_year,
        duration,
        phase,
        segments,
        entry_year,
        0 as exposure_days,
        exits,
        days_to_birthday,
        days_to_anniversary
    from {{ ref('int_mortality__exits') }}
)

select
    decrement,
    sex,
    cast(age as integer) as age,
    {{ year }} as calendar_year,
    cast(duration as integer) as duration,
    phase,
    segments,
    {{ mortality._exact_sum('exposure_days', 4) }} as exposure_days,
    {{ mortality._exact_sum('exposure_days + days_to_birthday', 4) }} / 365.25 as initial_exposure_years,
    {{ mortality._exact_sum('exposure_days + days_to_anniversary', 4) }} / 365.25 as policy_initial_exposure_years,
    cast(sum(exits) as double) as exits
from parts
{%- if settings.exposure.whole_policy_years %}
-- The policy years that start in one whole calendar year of the window and end in the next.
where
    entry_year + duration - 1 between {{ window.first_year + (0 if settings.window.start.endswith('01-01') else 1) }}
    and {{ window.last_year - (1 if window.ends_with_year else 2) }}
    {%- for year in settings.window.exclude_years %}
    and entry_year + duration - 1 not in ({{ year - 1 }}, {{ year }})
    {%- endfor %}
{%- endif %}
group by decrement, sex, age, {{ year }}, duration, phase, segments
