{#- The days by cell whose deaths the extract cannot know of yet: each day counts with its unreported share.
    The four cells of a year follow as in docs/methods/exposure.md, with running sums of that share in place of days. #}
{%- set settings = mortality._settings() %}
{%- set weights = mortality._weights(settings) %}
{%- set keys = mortality._period_keys(settings) %}
{%- set birthday = 'since' if mortality._ages_step_on_anniversaries(settings) else 'born' %}

with shares as (
    select * from {{ ref('int_mortality__unreported_shares') }}
),

years as (
    select
        calendar_year,
        min(day) as first_day,
        max(day) as last_day
    from shares
    group by calendar_year
),

period_years as (
    select
        periods.*,
        years.calendar_year,
        born.year as birth_year,
        since.year as duration_year,
        {{ mortality._is_held_out(settings) }} as is_held_out,
        {%- for name, date in [('birthday', birthday), ('anniversary', 'since')] %}
        years.first_day + case
            when {{ mortality._is_leap('years.calendar_year') }} then {{ date }}.leap_offset
            else {{ date }}.common_offset
        end as {{ name }},
        {%- endfor %}
        greatest(periods.first_day, years.first_day) as start_day,
        least(periods.last_day, years.last_day) as end_day
    from {{ ref('int_mortality__periods') }} as periods
    inner join years on periods.first_day <= years.last_day and periods.last_day >= years.first_day
    inner join {{ ref('int_mortality__calendar') }} as born on periods.birth_date = born.day
    inner join {{ ref('int_mortality__calendar') }} as since on periods.duration_date = since.day
    where {{ 'true' if mortality._allows_for_late_reports(settings) else 'false' }}
),

sums as (
    select
        period_years.*,
        {%- for name, shares in [('b', 'birthdays'), ('a', 'anniversaries')] %}
        greatest(
            least({{ shares }}.parts_before, ends.parts_before + ends.parts) - starts.parts_before, 0
        ) as {{ name }},
        {%- endfor %}
        ends.parts_before + ends.parts - starts.parts_before as t
    from period_years
    inner join shares as starts on period_years.start_day = starts.day
    inner join shares as ends on period_years.end_day = ends.day
    inner join shares as birthdays on period_years.birthday = birthdays.day
    inner join shares as anniversaries on period_years.anniversary = anniversaries.day
),

totals as (
    select
        {{ keys | join(', ') }},
        {%- for name, weight in weights.items() %}
        {%- for part, parts in {'t': 't', 'b': 'b', 'a': 'a', 'm': 'least(a, b)'}.items() %}
        sum({{ weight }} * cast({{ parts }} as integer)) as {{ name }}_{{ part }},
        {%- endfor %}
        {%- endfor %}
        is_held_out,
        birth_year,
        duration_year,
        calendar_year
    from sums
    group by {{ keys | join(', ') }}, is_held_out, birth_year, duration_year, calendar_year
),

cells as (
    {{ mortality._four_cells('totals', settings, ['is_held_out']) }}
)

select
    {%- for name in weights %}
    cast(cast({{ name }}_days as decimal(32, 0)) * 0.0001 as decimal(38, 4)) as {{ name }}_days,
    {%- endfor %}
    is_held_out,
    birthday_passed,
    {{ mortality._cell_keys(keys) }}
from cells
where lives_days > 0
