{{ config(materialized='ephemeral') }}

-- The overrides are held against the outcome, so one that could not be obeyed cannot pass unseen.
-- Messages give an override's place in the study, because they travel further than a policy number may.
with listed as (
    select
        overrides.*,
        records.record_number,
        coalesce(people.person_id, records.person_id) as person_id
    from {{ ref('int_mortality__overrides') }} as overrides
    left join {{ ref('int_mortality__named_records') }} as records on overrides.record_id = records.record_id
    left join {{ ref('int_mortality__people') }} as people on records.record_number = people.record_number
),

persons as (
    select
        kind,
        entry,
        min(policies) as policies,
        count(distinct case when person_id is not null then record_id end) as held,
        bool_or(record_number is null) as is_unknown
    from listed
    group by kind, entry, person_id
)

select
    'overrides' as check_name,
    format(
        'matching.{}, list {}: no usable contract has the policy number in place {}. '
        || 'Write it in quotes as it stands in the file, and look for it in mortality__rejected_records.',
        kind, entry, place
    ) as message
from listed
where record_number is null
union all
select
    'overrides' as check_name,
    format(
        'matching.{}, list {}: {}',
        kind,
        entry,
        case kind
            when 'same'
                then
                    'these cannot be one person, for they differ in birth date, sex or person number, '
                    || 'or matching.different parts them. Correct the contracts or the lists.'
            else 'two of these have one person number. Correct it in the contracts.'
        end
    ) as message
from persons
group by kind, entry
having not bool_or(is_unknown) and case kind when 'same' then max(held) < max(policies) else max(held) > 1 end
