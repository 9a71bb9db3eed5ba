{{ config(materialized='view') }}
{%- set settings = mortality._settings() %}
{%- set window = mortality._window(settings) %}
{%- set given = settings.inputs.experience or {} %}
{%- set found = settings.derived.columns.experience or [] %}

with experience as (
    select * from {{ ref('stg_mortality__experience') }}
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
        deaths,
        exposure,
        exposure - {{ 0.5 if given.exposure_type == 'initial' else 0 }} * deaths as central_exposure
    from experience
),

checked as (
    select
        *,
        central_exposure + 0.5 * deaths as initial_exposure,
        case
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
    *,
    case
        when rule is not null then 'rejected'
        when calendar_year not between {{ window.first_year }} and {{ window.last_year }} then 'outside_window'
        else 'used'
    end as outcome
from checked
