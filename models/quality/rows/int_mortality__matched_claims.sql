with claims as (
    select * from {{ ref('stg_mortality__claims') }}
),

policies as (
    select
        *,
        coalesce(rule, 'death_without_date') = 'death_without_date' as is_sound
    from {{ ref('int_mortality__linked_policies') }}
),

pairs as (
    select
        claims.record_number as claim_number,
        policies.record_number as policy_number
    from claims
    inner join policies on claims.person_id = policies.person_id
    union distinct
    select
        claims.record_number as claim_number,
        policies.record_number as policy_number
    from claims
    inner join policies on claims.policy_id = policies.policy_id
    -- A person number that matching made starts with a space, and contradicts no claim.
    where coalesce(claims.person_id = policies.person_id or policies.person_id like ' %', true)
),

-- A policy may cover several lives. The claim goes to the one that agrees best, on the first of these that differs.
scored as (
    select
        pairs.claim_number,
        policies.life_id,
        bool_or(policies.is_sound) as is_sound,
        8 * max(case when claims.person_id = policies.person_id then 1 else 0 end)
        + 4 * max(case when claims.birth_date = policies.birth_date then 1 else 0 end)
        + 2 * max(case when nullif(claims.sex, 'U') = policies.sex then 1 else 0 end)
        + max(case when policies.is_death then 1 else 0 end) as score
    from pairs
    inner join claims on pairs.claim_number = claims.record_number
    inner join policies on pairs.policy_number = policies.record_number
    group by pairs.claim_number, policies.life_id
),

ranked as (
    select
        *,
        rank() over (partition by claim_number order by score desc, is_sound desc) as place
    from scored
),

best as (
    select
        claim_number,
        min(life_id) as life_id,
        count(*) as lives,
        bool_or(is_sound) as is_sound
    from ranked
    where place = 1
    group by claim_number
)

select
    claims.record_number,
    claims.policy_id,
    claims.death_date,
    claims.unreadable,
    case when best.lives = 1 or {{ mortality._claim_counts('claims.decision') }} then best.life_id end as life_id,
    case
        when claims.unreadable is not null then 'unreadable_value'
        when not {{ mortality._claim_counts('claims.decision') }} then 'claim_not_counted'
        when claims.death_date is null or claims.death_date >= date '9999-01-01' then 'death_without_date'
        when best.life_id is null then 'claim_without_contract'
        when not best.is_sound then 'contract_rejected'
        when best.lives > 1 then 'ambiguous_claim'
    end as rule
from claims
left join best on claims.record_number = best.claim_number
