{%- set settings = mortality._settings() %}
{%- set has_decisions = 'decision' in (settings.derived.columns.claims or []) %}
{%- set is_unknown = mortality._claim_decision('decision') ~ " = 'unknown'" if has_decisions else 'false' %}

with claims as (
    select
        given.record_number,
        given.policy_id,
        given.birth_date,
        given.sex,
        given.death_date,
        given.report_date,
        given.decision,
        matched.life_id,
        matched.rule
    from {{ ref('stg_mortality__claims') }} as given
    inner join {{ ref('int_mortality__matched_claims') }} as matched on given.record_number = matched.record_number
),

contracts as (
    select * from {{ ref('int_mortality__merged_policies') }}
),

contract_deaths as (
    select
        given.record_number,
        given.policy_id,
        given.exit_date as death_date,
        contracts.life_id
    from {{ ref('stg_mortality__policies') }} as given
    left join contracts on given.record_number = contracts.record_number
    where
        {{ 'given.status' if settings.inputs.claims else 'false' }} and contracts.rule is distinct from 'duplicate'
        and not {{ mortality._is_exclusion('contracts.rule') }}
),

lives as (
    select
        life_id,
        min(record_number) as record_number,
        min(birth_date) as birth_date,
        min(nullif(sex, 'U')) as sex,
        bool_or(is_death) as is_death
    from contracts
    where rule is null
    group by life_id
),

placed as (
    select
        claims.*,
        lives.record_number as policy_record_number,
        lives.birth_date as contract_birth_date,
        lives.sex as contract_sex,
        lives.is_death
    from claims
    left join lives on case when claims.rule is distinct from 'ambiguous_claim' then claims.life_id end = lives.life_id
),

differences as (
    {%- for difference, condition, days in [
        ('claim_without_contract', 'life_id is null', 'null'),
        ('claim_without_death', 'not is_death', 'null'),
        (
            'birth_date_differs',
            'birth_date != contract_birth_date',
            mortality._days_between('contract_birth_date', 'birth_date')
        ),
        ('sex_differs', "nullif(sex, 'U') != contract_sex", 'null'),
        ('reported_before_death', 'report_date < death_date', mortality._days_between('death_date', 'report_date')),
        ('unknown_decision', is_unknown, 'null'),
    ] %}
    select
        '{{ difference }}' as difference,
        policy_id,
        policy_record_number,
        record_number as claim_record_number,
        {{ days }} as days
    from placed
    where {{ condition }}
    union all
    {%- endfor %}
    select
        'death_date_differs' as difference,
        contract_deaths.policy_id,
        contract_deaths.record_number as policy_record_number,
        placed.record_number as claim_record_number,
        {{ mortality._days_between('contract_deaths.death_date', 'placed.death_date') }} as days
    from placed
    inner join contract_deaths on placed.life_id = contract_deaths.life_id
    where placed.death_date != contract_deaths.death_date and placed.policy_record_number is not null
    union all
    select
        'death_without_claim' as difference,
        contract_deaths.policy_id,
        contract_deaths.record_number as policy_record_number,
        null as claim_record_number,
        null as days
    from contract_deaths
    left join claims on contract_deaths.life_id = claims.life_id
    where
        claims.life_id is null
        and coalesce({{ mortality._in_window(settings, 'contract_deaths.death_date') }}, true)
)

select
    difference,
    coalesce(policy_id, 'row ' || cast(coalesce(policy_record_number, claim_record_number) as string)) as record_id,
    cast(policy_record_number as bigint) as policy_record_number,
    cast(claim_record_number as bigint) as claim_record_number,
    cast(days as integer) as days
from differences
