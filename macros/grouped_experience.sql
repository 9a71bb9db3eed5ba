{#- The rows of grouped experience, each with its outcome. The library calls this macro too, without dbt. -#}
{% macro _checked_grouped_experience(rows, settings) %}
{%- set given = settings.inputs.experience or {} %}
{%- set found = settings.derived.columns.experience or [] %}

with experience as (
    select * from {{ rows }}
),

-- Deaths are taken to fall in the middle of the year of age.
both_exposures as (
    select
        record_number,
        sex,
        age,
        calendar_year,
        duration + {{ 1 if given.first_duration == 0 else 0 }} as duration,
        segments,
        unreadable,
        {{ 'stands_for' if given else 'cast(null as string)' }} as stands_for,
        {{ 'spread' if given else 'cast(null as struct(age integer, exposure double, deaths double)[])' }} as spread,
        deaths,
        exposure,
        exposure - {{ 0.5 if given.exposure_type == 'initial' else 0 }} * deaths as central_exposure
    from experience
),

checked as (
    select
        *,
        case
            when stands_for is not null then null
            when unreadable is not null then 'unreadable_value'
            when age is null or deaths is null or exposure is null then 'missing_value'
            {%- for column in ['calendar_year', 'duration'] if column in found %}
            when {{ column }} is null then 'missing_value'
            {%- endfor %}
            when deaths < 0 or exposure < 0 then 'negative_value'
            when age not between 0 and {{ settings.quality.max_age }} then 'implausible_age'
            when sex is null then 'unknown_sex'
            {%- if settings.quality.unknown_sex == 'reject' and 'sex' in found %}
            when sex = 'U' then 'unknown_sex'
            {%- endif %}
            when duration < 1 then 'duration_before_first_year'
            when deaths > 0 and central_exposure <= 0 then 'deaths_without_exposure'
        end as rule
    from both_exposures
)

select
    * exclude (spread),
    -- The single ages of the row, each with its shares of the row's exposure and deaths.
    coalesce(spread, [{ 'age': age, 'exposure': 1.0, 'deaths': 1.0 }]) as ages,
    case
        when rule is not null then 'rejected'
        when stands_for = 'subtotal' then 'merged'
        when stands_for = 'open_group' then 'outside_window'
        {%- if settings.window %}
        when calendar_year not between {{ settings.window.start[:4] }} and {{ settings.window.end[:4] }}
            then 'outside_window'
        {%- endif %}
        else 'used'
    end as outcome
from checked
{% endmacro %}
