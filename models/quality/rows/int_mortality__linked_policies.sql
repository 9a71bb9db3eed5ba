{%- set settings = mortality._settings() %}
{%- set found = settings.derived.columns.policies %}
{%- set keys = ['policy_id'] + (['person_id'] if 'person_id' in found or mortality._matches_people() else []) %}

with claims as (
    select * from {{ ref('stg_mortality__claims') }}
),

-- Most lives have one sound row and no claim, and need none of the sorting below. Hashes find the others cheaply;
-- a collision only sends a row the long way.
{%- for key in keys %}
hashed_{{ key }} as (
    select case when {{ key }} is not null then {{ mortality._hash(key) }} end as key_hash
    from {{ ref('int_mortality__checked_policies') }}
),

repeated_{{ key }} as (
    select key_hash
    from ({{ mortality._repeated('hashed_' ~ key, 'key_hash') }}) as repeats
    union distinct
    select {{ mortality._hash(key) }} as key_hash
    from claims
    where {{ key }} is not null
),
{% endfor %}
candidates as (
    select *
    from {{ ref('int_mortality__checked_policies') }}
    where
        rule is not null
        or {{ mortality._is_too_old(settings, 'least(exit_date, ' ~ mortality._window(settings).end ~ ')') }}
        or {{ mortality._hash('policy_id') }} in (select repeated.key_hash from repeated_policy_id as repeated)
        {%- if 'person_id' in keys %}
        or {{ mortality._hash('person_id') }} in (select repeated.key_hash from repeated_person_id as repeated)
        {%- endif %}
),

with_person as (
    select
        *,
        case
            when person_id is not null or policy_id is null then person_id
            else min(person_id) over (partition by policy_id, birth_date, sex)
        end as person,
        row_number() over (
            partition by
                policy_id, person_id, birth_date, sex, entry_date, exit_date, is_death, amount,
                payment_start_date, segments, unreadable
            order by record_number
        ) > 1 and coalesce(policy_id, person_id) is not null as is_repeat
    from candidates
),

with_life as (
    select
        *,
        case
            when person is not null then min(record_number) over (partition by person)
            else min(record_number) over (partition by person, policy_id, birth_date, sex)
        end as life_id,
        not is_repeat and coalesce(rule, 'death_without_date') = 'death_without_date' as is_sound
    from with_person
),

lives as (
    select
        life_id,
        min(nullif(sex, 'U')) as known_sex,
        min(birth_date) != max(birth_date) or min(nullif(sex, 'U')) != max(nullif(sex, 'U')) as has_conflict
    from with_life
    where is_sound
    group by life_id
)

select
    with_life.record_number,
    with_life.life_id,
    with_life.policy_id,
    with_life.person_id,
    with_life.birth_date,
    coalesce(lives.known_sex, with_life.sex) as sex,
    with_life.entry_date,
    with_life.exit_date,
    with_life.is_death,
    with_life.amount,
    with_life.payment_start_date,
    with_life.missed_census,
    with_life.decrement,
    with_life.segments,
    with_life.unreadable,
    case
        when with_life.is_repeat then 'duplicate'
        when with_life.is_sound and lives.has_conflict then 'person_conflict'
        else with_life.rule
    end as rule
from with_life
left join lives on with_life.life_id = lives.life_id
