{{ config(materialized='view') }}
{%- set settings = mortality._settings() %}
{%- set window = mortality._window(settings) %}
{%- set quality = settings.quality %}
{%- set last_day = 'least(coalesce(exit_date, ' ~ window.end ~ '), ' ~ window.end ~ ')' %}
{%- set first_day = 'greatest(entry_date, ' ~ window.start ~ ')' %}
{%- set is_too_old = first_day ~ ' <= ' ~ last_day ~ ' and ' ~ mortality._is_too_old(settings, first_day) %}
{%- set matches = mortality._matches_people() %}
{%- set people = ref('int_mortality__people') %}

with policies as (
    select
        given.*,
        {{ 'coalesce(people.person_id, given.person_id)' if matches else 'given.person_id' }} as person
    from {{ ref('stg_mortality__policies') }} as given
    {%- if matches %}
    left join {{ people }} as people on given.record_number = people.record_number
    {%- endif %}
)

select
    record_number,
    policy_id,
    person as person_id,
    birth_date,
    sex,
    entry_date,
    exit_date,
    status as is_death,
    {{ mortality._usable_amount() }} as amount,
    payment_start_date,
    missed_census,
    decrement,
    segments,
    unreadable,
    case  -- noqa: LT02
        {%- if settings.derived.exclusions %}
        when {{ mortality._exclusion(settings, is_too_old) }} is not null
            then {{ mortality._exclusion(settings, is_too_old) }}
        {%- endif %}
        when unreadable is not null then 'unreadable_value'
        when birth_date is null then 'missing_birth_date'
        when entry_date is null then 'missing_entry_date'
        when exit_date < entry_date then 'exit_before_entry'
        when birth_date > entry_date then 'birth_after_entry'
        when payment_start_date < birth_date then 'payment_before_birth'
        -- The count of days spares nearly every row the exact age.
        when
            {{ mortality._days_between('birth_date', 'entry_date') }} < {{ 366 * quality.min_entry_age }}
            and {{ mortality._whole_years('birth_date', 'entry_date') }} < {{ quality.min_entry_age }}
            then 'implausible_age'
        when
            {{ mortality._days_between('birth_date', last_day) }} > {{ 365 * quality.max_age }}
            and {{ mortality._whole_years('birth_date', last_day) }} > {{ quality.max_age }}
            and not (status and exit_date is null)
            then 'implausible_age'
        when sex is null then 'unknown_sex'
        {%- if quality.unknown_sex == 'reject' %}
        when sex = 'U' then 'unknown_sex'
        {%- endif %}
        -- Last, because a claim can still give the date.
        when status and coalesce(exit_date, date '9999-12-31') >= date '9999-01-01' then 'death_without_date'
    end as rule
from policies
