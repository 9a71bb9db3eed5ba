{%- set settings = mortality._settings() %}
{%- set age_rule = mortality._age_rule(settings) %}

with claims as (
    select * from {{ ref('int_mortality__matched_claims') }}
),

covered_deaths as (
    select
        life_id,
        bool_or(
            {{ mortality._in_window(settings, 'death_date') }} and {{ mortality._is_too_old(settings, 'death_date') }}
        )
            as is_too_old
    from {{ ref('int_mortality__merged_policies') }}
    where rule is null and end_date = death_date
    group by life_id
),

-- A claim that only an excluded contract could cover is excluded with it.
excluded_lives as (
    select
        life_id,
        min(rule) as rule
    from {{ ref('int_mortality__merged_policies') }}
    where {{ mortality._is_exclusion('rule') }} and coalesce(end_date >= death_date, true)
    group by life_id
),

checked as (
    select
        claims.record_number,
        claims.policy_id,
        claims.life_id,
        claims.death_date,
        claims.unreadable,
        case
            when claims.rule = 'contract_rejected' then coalesce(excluded_lives.rule, claims.rule)
            when claims.rule is not null then claims.rule
            when covered_deaths.life_id is null then coalesce(excluded_lives.rule, 'death_outside_cover')
            when covered_deaths.is_too_old then {{ mortality._literal(age_rule.name if age_rule else none) }}
        end as rule
    from claims
    left join covered_deaths on claims.life_id = covered_deaths.life_id
    left join excluded_lives on claims.life_id = excluded_lives.life_id
)

select
    *,
    case
        when rule is not null then 'rejected'
        when row_number() over (partition by life_id, rule order by death_date, record_number) > 1 then 'merged'
        when not {{ mortality._in_window(settings, 'death_date') }} then 'outside_window'
        else 'used'
    end as outcome
from checked
