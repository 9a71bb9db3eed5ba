{%- set settings = mortality._settings() %}
{%- set window = mortality._window(settings) %}
{%- set last_day = 'least(death_date, ' ~ window.end ~ ')' %}

with policies as (
    select * from {{ ref('int_mortality__linked_policies') }}
),

claimed_deaths as (
    select
        life_id,
        min(case when rule is null then death_date end) as death_date
    from {{ ref('int_mortality__matched_claims') }}
    where rule is null or rule = 'claim_not_counted'
    group by life_id
),

recorded_deaths as (
    select
        life_id,
        min(exit_date) as death_date
    from policies
    where is_death and rule is null
    group by life_id
),

-- A life dies once: on the claim's date, or else on the earliest date in its contracts.
with_death as (
    select
        policies.*,
        claimed_deaths.life_id is not null as has_claim,
        -- If none of its claims counts, the life still leaves on its contract's date of death, but as a survivor.
        claimed_deaths.life_id is null or claimed_deaths.death_date is not null as death_counts,
        coalesce(claimed_deaths.death_date, recorded_deaths.death_date) as death_date
    from policies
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
            else least(coalesce(exit_date, date '9999-12-31'), coalesce(death_date, date '9999-12-31'))
        end as end_date
    from with_death
),

-- Rejected rows go through the same windows, in partitions of their own.
with_reach as (
    select
        *,
        entry_date <= {{ window.end }} and end_date >= {{ window.start }} as in_window,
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
    missed_census,
    case when end_date = exit_date then decrement end as decrement,
    death_date,
    death_counts,
    is_death,
    amount,
    payment_start_date,
    segments,
    unreadable,
    final_rule as rule,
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
        when final_rule is not null then 'rejected'
        when death_date not between {{ window.start }} and {{ window.end }} then 'outside_window'
        when
            not has_claim and record_number = min(record_number) over (partition by life_id, final_rule, is_death)
            then 'used'
        else 'merged'
    end as death_outcome
from with_spell
