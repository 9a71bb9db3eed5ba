{%- set records = ref('int_mortality__named_records') %}
{%- set overrides = ref('int_mortality__overrides') %}
{%- set name_pairs = ref('int_mortality__name_pairs') %}

{%- if mortality._matches_people() %}
with records as (
    select
        spelling,
        record_id,
        person_id,
        birth_date,
        sex
    from {{ records }}
),

overridden as (
    select distinct
        records.*,
        overrides.kind,
        overrides.entry
    from records
    inner join {{ overrides }} as overrides on records.record_id = overrides.record_id
),

numbered as (
    select
        spelling,
        min(spelling) over (partition by person_id) as other_spelling,
        'person_number' as reason
    from records
    where person_id is not null
    union distinct
    -- As in int_mortality__linked_policies, a row without a person number goes with its policy.
    select
        spelling,
        case
            when person_id is null
                then first_value(spelling) over (
                    partition by record_id, birth_date, sex order by person_id nulls last, spelling
                )
        end as other_spelling,
        'policy_number' as reason
    from records
),

decided as (
    select
        greatest(spelling, other_spelling) as spelling,
        least(spelling, other_spelling) as other_spelling,
        reason,
        true as joins
    from numbered
    where numbered.spelling != numbered.other_spelling
    union distinct
    select
        one.spelling,
        other.spelling as other_spelling,
        'override' as reason,
        one.kind = 'same' as joins
    from overridden as one
    inner join overridden as other
        on
            one.kind = other.kind
            and one.entry = other.entry
            and one.birth_date = other.birth_date
            and one.record_id != other.record_id
            and one.spelling > other.spelling
    where coalesce(nullif(one.sex, 'U') = nullif(other.sex, 'U'), true)
),

decisions as (
    select
        spelling,
        other_spelling,
        min(reason) as reason,
        bool_and(joins) as joins
    from decided
    group by spelling, other_spelling
)

select
    spelling,
    other_spelling,
    names.first_name_agreement,
    names.surname_agreement,
    names.misspelt,
    case when decisions.joins then 0 when decisions.joins is null then names.tier end as tier,
    case
        when decisions.reason is not null then decisions.reason
        when names.tier is not null then 'names'
        when names.first_name_agreement in ('similar', 'different') then 'possible_twins'
        when names.sex_differs then 'sex_differs'
        else 'too_little_evidence'
    end as reason
from {{ name_pairs }} as names
full join decisions using (spelling, other_spelling)
{%- else %}
{{ mortality._without_rows({'reason': 'string', 'first_name_agreement': 'string'}) }}
{%- endif %}
