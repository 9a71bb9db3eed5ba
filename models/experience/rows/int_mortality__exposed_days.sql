{#- The method is in docs/methods/exposure.md. An event opens (+1) or closes (-1) exposure from its day to the
    window's end. Events are summed once, for each kind of year that can follow. #}
{%- set settings = mortality._settings() %}
{%- set window = mortality._window(settings) %}
{%- set weights = mortality._weights(settings) %}
{%- set keys = mortality._period_keys(settings) | join(', ') %}
{%- set birthday = 'since' if mortality._ages_step_on_anniversaries(settings) else 'born' %}
{%- set year_kinds = {
    'common': mortality._four_sums(365, 'common'),
    'leap': mortality._four_sums(366, 'leap'),
    'last': mortality._four_sums(window.days_in_last_year, 'leap' if window.ends_in_leap_year else 'common'),
    'before': mortality._four_sums('days_before', 'own'),
} %}
{%- set _ = year_kinds.pop('last') if window.ends_with_year %}
{%- set is_cut_short = 'false' if window.ends_with_year else 'calendar_year = ' ~ window.last_year %}

-- The refs stand in the joins: DuckDB would copy an opening CTE that is read twice.
with events as (
    {%- for sign, day in [(1, 'periods.first_day'), (-1, 'periods.last_day + 1')] %}
    select
        periods.*,
        {{ sign }} as sign,
        born.year as birth_year,
        since.year as duration_year,
        today.year as event_year,
        {%- for name, date in [('birthday', birthday), ('anniversary', 'since')] %}
        {{ date }}.common_offset as common_{{ name }},
        {{ date }}.leap_offset as leap_{{ name }},
        case when today.is_leap then {{ date }}.leap_offset else {{ date }}.common_offset end as own_{{ name }},
        {%- endfor %}
        today.days_before
    from {{ ref('int_mortality__periods') }} as periods
    inner join {{ ref('int_mortality__calendar') }} as born on periods.birth_date = born.day
    inner join {{ ref('int_mortality__calendar') }} as since on periods.duration_date = since.day
    inner join {{ ref('int_mortality__calendar') }} as today on {{ day }} = today.day
    where {{ day }} <= {{ window.end }}
    {%- if loop.first %}
    union all
    {%- endif %}
    {%- endfor %}
),

event_sums as (
    select
        {{ keys }},
        {%- for name, weight in weights.items() %}
        {%- for kind, sums in year_kinds.items() %}
        {%- for part, days in sums.items() %}
        {%- set term = days if name == 'lives' else weight ~ ' * cast(' ~ days ~ ' as smallint)' %}
        sign * sum({{ term }}) as {{ name }}_{{ kind }}_{{ part }},
        {%- endfor %}
        {%- endfor %}
        {%- endfor %}
        birth_year,
        duration_year,
        event_year
    from events
    group by {{ keys }}, birth_year, duration_year, event_year, sign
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
                when {{ is_cut_short }} then {{ name }}_{{ 'last' if 'last' in year_kinds else 'leap' }}_{{ part }}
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
    {{ mortality._four_cells('year_sums', settings) }}
)

select
    {%- for name in weights %}
    {{ name }}_days,
    {%- endfor %}
    birthday_passed,
    {{ mortality._cell_keys(mortality._period_keys(settings)) }}
from cells
where lives_days > 0
