{%- set settings = mortality._merged_settings(['records_plan']) %}

with contracts as (
    {{ mortality._observed_contracts(settings) }}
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
                {{ mortality._rough_age('contracts.last_day') }} >= suspects.alive_from_age
                or year(contracts.duration_date) = suspects.entry_year
                {%- for name in settings.derived.segments %}
                or case
                    when suspects.segment = {{ mortality._literal(name) }}
                        then coalesce({{ mortality._segment('contracts.segments', name) }}, '') = suspects.segment_value
                end
                {%- endfor %}
            )
        )
