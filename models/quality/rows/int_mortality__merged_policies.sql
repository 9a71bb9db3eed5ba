{%- set settings = mortality._settings() %}
{%- set window = mortality._window(settings) %}
{%- set last_day = 'least(death_date, ' ~ window.end ~ ')' %}
{%- set is_excluded = mortality._is_exclusion('rule') %}
{%- set age_rule = mortality._age_rule(settings) %}

with policies as (
    select * from {{ ref('int_mortality__linked_policies') }}
),

-- A row ends where an excluded row of its policy takes over for good, as when a pensioner moves abroad.
replaced as (
    select
        policies.record_number,
        min(later.entry_date) - 1 as last_day
    from policies
    inner join policies as later
        on
            policies.life_id = later.life_id
            and coalesce(policies.policy_id, '') = coalesce(later.policy_id, '')
            and policies.entry_date < later.entry_date
            and (later.is_death or coalesce(policies.exit_date <= later.exit_date, later.exit_date is null))
    where {{ mortality._is_exclusion('later.rule') if settings.derived.exclusions else 'false' }}
    group by policies.record_number
),

claimed_deaths as (
    select
        life_id,
        min(case when rule is null then death_date end) as death_date
    from {{ ref('int_mortality__matched_claims') }}
    where rule is null or rule = 'claim_not_counted'
    group by life_id
),

-- An excluded row still tells that its life has died.
recorded_deaths as (
    select
        life_id,
        min(exit_date) as death_date
    from policies
    where is_death and (rule is null or ({{ is_excluded }} and exit_date >= entry_date))
    group by life_id
),

-- A life dies once: on the claim's date, or else on the earliest date in its contracts.
with_death as (
    select
        policies.*,
        replaced.last_day as replaced_after,
        claimed_deaths.life_id is not null as has_claim,
        -- If none of its claims counts, the life still leaves on its contract's date of death, but as a survivor.
        claimed_deaths.life_id is null or claimed_deaths.death_date is not null as death_counts,
        coalesce(claimed_deaths.death_date, recorded_deaths.death_date) as death_date
    from policies
    left join replaced on policies.record_number = replaced.record_number
    left join claimed_deaths on policies.life_id = claimed_deaths.life_id
    left join recorded_deaths on policies.life_id = recorded_deaths.life_id
),

ended as (
    select
        *,
        case
            when rule != 'death_without_date' or (rule = 'death_without_date' and death_date is null) then rule
            when entry_date > death_date then 'entry_after_death'
            when
                is_death and {{ mortality._whole_years('birth_date', last_day) }} > {{ settings.quality.max_age }}
                then 'implausible_age'
        end as final_rule,
        case
            when is_death or death_date <= missed_census then death_date
            else least(exit_date, death_date, replaced_after, date '9999-12-31')
        end as end_date,
        case when is_death then death_date else least(exit_date, death_date, date '9999-12-31') end as last_paid
    from with_death
),

-- Rejected rows go through the same windows, in partitions of their own.
with_reach as (
    select
        *,
        {{ mortality._in_window(settings, 'entry_date', mortality._within_age_limit(settings, 'end_date')) }}
            as in_window,
        is_death and (
            final_rule is null
            {%- if settings.derived.exclusions %}
            or {{ is_excluded }} and bool_or(final_rule is null and end_date = death_date) over (partition by life_id)
            {%- endif %}
        ) as has_covered_death,
        max(end_date) over (
            partition by life_id, final_rule
            order by entry_date, record_number
            rows between unbounded preceding and 1 preceding
        ) as covered_until
    from ended
),

with_spell as (
    select
        *,
        sum(case when covered_until >= entry_date - 1 then 0 else 1 end) over (
            partition by life_id, final_rule
            order by entry_date, record_number
            rows between unbounded preceding and current row
        ) as spell_number
    from with_reach
)

select
    record_number,
    life_id,
    spell_number,
    policy_id,
    birth_date,
    sex,
    entry_date,
    end_date,
    covered_until,
    missed_census,
    case when end_date = exit_date then decrement end as decrement,
    death_date,
    death_counts,
    is_death,
    {{ mortality._increased_amount(settings, 'amount', 'last_paid') }} as amount,
    payment_start_date,
    segments,
    unreadable,
    final_rule as rule,
    case
        when final_rule is null and {{ mortality._is_too_old(settings, 'least(end_date, ' ~ window.end ~ ')') }}
            then case
                when end_date >= {{ window.start }} then {{ mortality._literal(age_rule.name if age_rule else none) }}
            end
    end as partial_rule,
    case
        when final_rule is not null then 'rejected'
        when not in_window then 'outside_window'
        when row_number() over (
            partition by life_id, final_rule, spell_number, in_window order by entry_date, record_number
        ) = 1 then 'used'
        else 'merged'
    end as outcome,
    case
        when not is_death then null
        when not coalesce(has_covered_death, false) then 'rejected'
        when not {{ mortality._in_window(settings, 'death_date') }} then 'outside_window'
        when {{ mortality._is_too_old(settings, 'death_date') }} then 'rejected'
        when
            not has_claim and record_number = min(record_number) over (partition by life_id, has_covered_death)
            then 'used'
        else 'merged'
    end as death_outcome
from with_spell
