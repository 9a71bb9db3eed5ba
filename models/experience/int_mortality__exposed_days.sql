{#- The method is in docs/methods/exposure.md. An event opens (+1) or closes (-1) exposure from its day to the
    window's end. Events are summed once, for each kind of year that can follow. -#}
{%- set settings = mortality._settings() %}
{%- set window = mortality._window(settings) %}
{%- set weights = mortality._weights(settings) %}
{%- set keys = 'sex, segments, phase, entry_year, amount_band' %}
{%- set year_kinds = {
    'common': mortality._four_sums('365', 'false'),
    'leap': mortality._four_sums('366', 'true'),
    'last': mortality._four_sums('dayofyear(' ~ window.end ~ ')', mortality._is_leap(window.last_year)),
    'before': mortality._four_sums('days_before', 'is_leap'),
} %}

with periods as (
    select * from {{ ref('int_mortality__periods') }}
),

events as (
    {%- for sign, day in [(1, 'first_day'), (-1, '(last_day + 1)')] %}
    select
        sex,
        segments,
        phase,
        entry_year,
        {{ mortality._amount_band('amount', settings.exposure.amount_bands) }} as amount_band,
        year(birth_date) as birth_year,
        year(duration_date) as duration_year,
        {{ mortality._leap_day('birth_date') }} as birthday,
        {{ mortality._leap_day('duration_date') }} as anniversary,
        {%- for name, weight in weights.items() %}
        {{ sign }} * {{ weight }} as {{ name }}_weight,
        {%- endfor %}
        year({{ day }}) as event_year,
        {{ mortality._is_leap('year(' ~ day ~ ')') }} as is_leap,
        dayofyear({{ day }}) - 1 as days_before
    from periods
    where {{ day }} <= {{ window.end }}
    {%- if loop.first %}
    union all
    {%- endif %}
    {%- endfor %}
),

event_sums as (
    select
        {{ keys }},
        {%- for name in weights %}
        {%- for kind, sums in year_kinds.items() %}
        {%- for part, days in sums.items() %}
        sum({{ name }}_weight * cast({{ days }} as smallint)) as {{ name }}_{{ kind }}_{{ part }},
        {%- endfor %}
        {%- endfor %}
        {%- endfor %}
        birth_year,
        duration_year,
        event_year
    from events
    group by {{ keys }}, birth_year, duration_year, event_year
),

event_years as (
    select
        event_sums.*,
        years.number as calendar_year
    from event_sums
    inner join {{ mortality._series(window.first_year, window.last_year) }} as years
        on event_sums.event_year <= years.number
),

year_sums as (
    select
        {{ keys }},
        {%- for name in weights %}
        {%- for part in 'tbam' %}
        sum(
            case
                when calendar_year = {{ window.last_year }} then {{ name }}_last_{{ part }}
                when {{ mortality._is_leap('calendar_year') }} then {{ name }}_leap_{{ part }}
                else {{ name }}_common_{{ part }}
            end
            - case when calendar_year = event_year then {{ name }}_before_{{ part }} else 0 end
        ) as {{ name }}_{{ part }},
        {%- endfor %}
        {%- endfor %}
        birth_year,
        duration_year,
        calendar_year
    from event_years
    group by {{ keys }}, birth_year, duration_year, calendar_year
),

cells as (
    {%- for birthday_passed, anniversary_passed, days in [
        (0, 0, '@m'), (1, 0, '@a - @m'), (0, 1, '@b - @m'), (1, 1, '@t - @a - @b + @m'),
    ] %}
    select
        {{ keys }},
        {%- for name in weights %}
        {{ days | replace('@', name ~ '_') }} as {{ name }}_days,
        {%- endfor %}
        calendar_year - birth_year - {{ 1 - birthday_passed }} as age,
        calendar_year,
        calendar_year - duration_year + {{ anniversary_passed }} as duration
    from year_sums
    {%- if not loop.last %}
    union all
    {%- endif %}
    {%- endfor %}
)

select *
from cells
where lives_days > 0
