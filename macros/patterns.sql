{#- The age last birthday on a day, in years of 365.25 days. The extra day keeps a birthday itself in the new age. -#}
{% macro _rough_age(day) -%}
    cast(floor(({{ mortality._days_between('birth_date', day) }} + 1) / 365.25) as integer)
{%- endmacro %}


{#- The usable contracts that have days in the window. One that shares its life with other rows or with a claim ends on
    the day that they have settled. Unlike the periods, these rows keep their record numbers. -#}
{% macro _observed_contracts(settings) -%}
    {%- set end_date = "coalesce(merged.end_date, policies.exit_date, date '9999-12-31')" -%}
    select
        policies.record_number,
        policies.policy_id,
        policies.sex,
        policies.birth_date,
        policies.segments,
        {{ 'coalesce(policies.payment_start_date, policies.entry_date)' if settings.exposure.duration_from == 'payment'
            else 'policies.entry_date' }} as duration_date,
        greatest(policies.entry_date, {{ mortality._window(settings).start }}) as first_day,
        least({{ end_date }}, {{ mortality._window(settings).end }}) as last_day,
        coalesce(merged.death_date is not null or policies.status, false) as has_died,
        coalesce(case when merged.record_number is null then policies.status else merged.death_date = merged.end_date end, false)
        and {{ end_date }} <= {{ mortality._window(settings).end }} as ends_in_death
    from {{ ref('stg_mortality__policies') }} as policies
    left join {{ ref('int_mortality__merged_policies') }} as merged on policies.record_number = merged.record_number
    where merged.rule is null and {{ mortality._in_window(settings, 'policies.entry_date', end_date) }}
{%- endmacro %}
