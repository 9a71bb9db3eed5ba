with single as (
    select
        in_window,
        ends_in_window,
        count(*) as records,
        count(case when is_death then 1 end) as deaths
    from {{ ref('int_mortality__single_policies') }}
    group by in_window, ends_in_window
),

merged as (
    select
        outcome,
        death_outcome,
        rule,
        is_death,
        case when rule is not null then record_number end as record_number,
        case when rule is not null then policy_id end as policy_id,
        unreadable
    from {{ ref('int_mortality__merged_policies') }}
)

select
    outcome,
    death_outcome,
    rule,
    record_number,
    policy_id,
    unreadable,
    count(*) as records,
    count(case when is_death then 1 end) as deaths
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
    deaths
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
    count(case when status then 1 end) as deaths
from {{ ref('stg_mortality__policies') }}
