{%- set records = ref('int_mortality__named_records') %}
{%- set links = ref('int_mortality__record_links') %}
{%- set people = ref('int_mortality__people') %}

{%- if mortality._matches_people() %}
with records as (
    select
        records.record_number,
        records.record_id,
        records.person_id,
        records.spelling,
        people.person_number
    from {{ records }} as records
    left join {{ people }} as people on records.record_number = people.record_number
),

pairs as (
    select
        spelling as record_number,
        other_spelling as other_record_number,
        reason,
        tier is not null as is_link,
        first_name_agreement,
        surname_agreement
    from {{ links }}
    where reason != 'person_number'
    union all
    select
        later.record_number,
        later.spelling as other_record_number,
        'names' as reason,
        true as is_link,
        'identical' as first_name_agreement,
        'identical' as surname_agreement
    from records as later
    inner join records as earliest on later.spelling = earliest.record_number
    where later.record_id != earliest.record_id and later.person_id is null
),

judged as (
    select
        pairs.*,
        one.record_id,
        other.record_id as other_record_id,
        case when one.person_number = other.person_number then one.person_number end as person_number
    from pairs
    inner join records as one on pairs.record_number = one.record_number
    inner join records as other on pairs.other_record_number = other.record_number
)

select
    record_id,
    other_record_id,
    person_number is not null as is_same_person,
    case when is_link and person_number is null then 'ambiguous' else reason end as reason,
    first_name_agreement,
    surname_agreement,
    cast(person_number as bigint) as person_number,
    cast(record_number as bigint) as record_number,
    cast(other_record_number as bigint) as other_record_number
from judged
-- Two rows that are one person only through a third are listed with that third.
where is_link or person_number is null
{%- else %}
{{ mortality._without_rows({
    'record_id': 'string',
    'other_record_id': 'string',
    'is_same_person': 'boolean',
    'reason': 'string',
    'first_name_agreement': 'string',
    'surname_agreement': 'string',
    'person_number': 'bigint',
    'record_number': 'bigint',
    'other_record_number': 'bigint',
}) }}
{%- endif %}
