{{ config(materialized='ephemeral') }}
{%- set settings = mortality._settings() %}
{%- set age_rule = mortality._age_rule(settings) %}
{#- An age group that reaches above the limit is left out whole. #}
{%- set is_too_old = "list_max([part.age for part in ages]) > " ~ age_rule.age_above if age_rule else 'false' %}
{%- set excluded_years = (settings.window or {}).exclude_years or [] %}

with marked as (
    select
        *,
        case
            when outcome in ('used', 'rejected')
                then {{ mortality._exclusion(settings, is_too_old, has_birth_dates=false) }}
        end as exclusion
    from {{ ref('int_mortality__grouped_experience') }}
)

select
    * exclude (exclusion, rule, outcome),
    coalesce(exclusion, rule) as rule,
    case
        when exclusion is not null then 'rejected'
        {%- if excluded_years %}
        when outcome = 'used' and calendar_year in ({{ excluded_years | join(', ') }}) then 'outside_window'
        {%- endif %}
        else outcome
    end as outcome
from marked
