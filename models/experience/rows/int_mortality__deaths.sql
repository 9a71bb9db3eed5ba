{%- set settings = mortality._settings() %}
{%- set keys = mortality._period_keys(settings) %}
{%- set birthday = 'duration_date' if mortality._ages_step_on_anniversaries(settings) else 'birth_date' %}

with deaths as (
    select
        *,
        {{ mortality._whole_years(birthday, 'last_day') }} + year({{ birthday }}) - year(birth_date) as age
    from {{ ref('int_mortality__periods') }}
    where ends_in_death
),

placed as (
    select
        *,
        year(last_day) as calendar_year,
        {{ mortality._whole_years('duration_date', 'last_day') }} + 1 as duration,
        {%- if 'entry_year' not in keys %}
        year(duration_date) as entry_year,
        {%- endif %}
        {{ mortality._days_between('last_day', mortality._anniversary(birthday, 'year(birth_date) + age + 1')) }}
        - 1 as days_to_birthday
    from deaths
)

select
    {%- for name, weight in mortality._weights(settings).items() %}
    sum({{ weight }} * cast(days_to_birthday as smallint)) as {{ name }}_days_after_death,
    sum({{ weight }}) as {{ name }}_deaths,
    {%- endfor %}
    {{ mortality._cell_keys(keys) }}
from placed
group by {{ (keys + ['entry_year']) | unique | join(', ') }}, age, calendar_year, duration
