{%- set settings = mortality._settings() %}
{%- set window = mortality._window(settings) %}
{%- set first_day = 'greatest(entry_date, ' ~ window.start ~ ')' %}
{%- set last_day = 'least(exit_date, ' ~ window.end ~ ')' %}

with single as (
    select
        in_window,
        ends_in_window,
        count(*) as records,
        count(case when is_death then 1 end) as deaths
    from {{ ref('int_mortality__single_policies') }}
    group by in_window, ends_in_window
),

-- What a rejected row would have added to the study, as far as its dates tell. Dates that contradict each other are
-- not believed, so such a row may cover the whole window. Its risk is null where its age is not known.
losses as (
    select
        record_number,
        case
            when is_death and coalesce({{ mortality._in_window(settings, 'exit_date') }}, true) then 1
            when is_death and (exit_date < entry_date or exit_date >= date '9999-01-01') then 1
            else 0
        end as lost_deaths,
        case
            when exit_date < entry_date then null
            when entry_date > {{ window.end }} or exit_date < {{ window.start }} then 0
            when birth_date is null or rule in ('birth_after_entry', 'implausible_age') then null
            else {{ mortality._risk_of_days('birth_date', first_day, last_day) }}
        end as lost_risk
    from {{ ref('int_mortality__linked_policies') }}
),

merged as (
    select
        policies.outcome,
        policies.death_outcome,
        coalesce(policies.rule, policies.partial_rule) as rule,
        policies.is_death,
        case
            when coalesce(policies.rule, policies.partial_rule) is not null then policies.record_number
        end as record_number,
        case when coalesce(policies.rule, policies.partial_rule) is not null then policies.policy_id end as policy_id,
        policies.unreadable,
        losses.lost_deaths,
        losses.lost_risk
    from {{ ref('int_mortality__merged_policies') }} as policies
    -- A condition on the left side alone would make DuckDB compare every pair of rows.
    left join losses on case when policies.rule is not null then policies.record_number end = losses.record_number
)

select
    outcome,
    death_outcome,
    rule,
    record_number,
    policy_id,
    unreadable,
    count(*) as records,
    count(case when is_death then 1 end) as deaths,
    max(lost_deaths) as lost_deaths,
    max(lost_risk) as lost_risk
from merged
group by outcome, death_outcome, rule, record_number, policy_id, unreadable
union all
select
    case when in_window then 'used' else 'outside_window' end as outcome,
    case when ends_in_window then 'used' else 'outside_window' end as death_outcome,
    null as rule,
    null as record_number,
    null as policy_id,
    null as unreadable,
    records,
    deaths,
    null as lost_deaths,
    null as lost_risk
from single
union all
select
    'read' as outcome,
    'read' as death_outcome,
    null as rule,
    null as record_number,
    null as policy_id,
    null as unreadable,
    count(*) as records,
    count(case when status then 1 end) as deaths,
    null as lost_deaths,
    null as lost_risk
from {{ ref('stg_mortality__policies') }}
