{%- set settings = mortality._merged_settings(['records_plan']) %}
{%- set window = mortality._window(settings) %}

-- A contract that shares its life with other rows or with a claim ends on the day that they have settled.
with contracts as (
    select
        policies.record_number,
        policies.policy_id,
        policies.birth_date,
        policies.entry_date,
        policies.segments,
        {{ 'coalesce(policies.payment_start_date, policies.entry_date)' if settings.exposure.duration_from == 'payment'
            else 'policies.entry_date' }} as duration_date,
        coalesce(merged.end_date, policies.exit_date, date '9999-12-31') as end_date,
        coalesce(merged.death_date is not null or policies.status, false) as has_died
    from {{ ref('stg_mortality__policies') }} as policies
    left join {{ ref('int_mortality__merged_policies') }} as merged on policies.record_number = merged.record_number
    where merged.rule is null and policies.entry_date <= {{ window.end }}
)

select distinct
    suspects.code,
    coalesce(contracts.policy_id, 'row ' || cast(contracts.record_number as string)) as record_id,
    cast(contracts.record_number as bigint) as record_number
from contracts
inner join {{ ref('int_mortality__suspects') }} as suspects
    on
        contracts.birth_date between suspects.born_from and suspects.born_to
        or {{ mortality._rough_age('contracts.duration_date') }} = suspects.entry_age
        or (
            not contracts.has_died
            and (
                {{ mortality._rough_age('least(contracts.end_date, ' ~ window.end ~ ')') }} >= suspects.alive_from_age
                or year(contracts.duration_date) = suspects.entry_year
                {%- for name in settings.derived.segments %}
                or case
                    when suspects.segment = {{ mortality._literal(name) }}
                        then coalesce({{ mortality._segment('contracts.segments', name) }}, '') = suspects.segment_value
                end
                {%- endfor %}
            )
        )
where contracts.end_date >= {{ window.start }}
