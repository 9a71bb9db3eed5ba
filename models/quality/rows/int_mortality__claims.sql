{%- set window = mortality._window(mortality._settings()) %}

with claims as (
    select * from {{ ref('int_mortality__matched_claims') }}
),

covered_deaths as (
    select distinct life_id
    from {{ ref('int_mortality__merged_policies') }}
    where rule is null and end_date = death_date
),

checked as (
    select
        claims.record_number,
        claims.policy_id,
        claims.life_id,
        claims.death_date,
        claims.unreadable,
        coalesce(claims.rule, case when covered_deaths.life_id is null then 'death_outside_cover' end) as rule
    from claims
    left join covered_deaths on claims.life_id = covered_deaths.life_id
)

select
    *,
    case
        when rule is not null then 'rejected'
        when row_number() over (partition by life_id, rule order by death_date, record_number) > 1 then 'merged'
        when death_date not between {{ window.start }} and {{ window.end }} then 'outside_window'
        else 'used'
    end as outcome
from checked
