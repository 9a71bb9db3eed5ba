{{ config(materialized='view') }}
{%- set window = mortality._window(mortality._settings()) %}

with merged as (
    select * from {{ ref('int_mortality__merged_policies') }}
),

single as (
    select
        checked.*,
        coalesce(checked.exit_date, date '9999-12-31') as end_date
    from {{ ref('int_mortality__checked_policies') }} as checked
    where not exists (
        select 1 from merged
        where merged.record_number = checked.record_number
    )
)

select
    record_number,
    true as is_single,
    policy_id,
    birth_date,
    sex,
    entry_date,
    end_date,
    is_death,
    amount,
    payment_start_date,
    segments,
    unreadable,
    rule,
    case
        when rule is not null then 'rejected'
        when entry_date > {{ window.end }} or end_date < {{ window.start }} then 'outside_window'
        else 'used'
    end as outcome,
    case
        when not is_death then null
        when rule is not null then 'rejected'
        when end_date not between {{ window.start }} and {{ window.end }} then 'outside_window'
        else 'used'
    end as death_outcome
from single
union all
select
    record_number,
    false as is_single,
    policy_id,
    birth_date,
    sex,
    entry_date,
    end_date,
    is_death,
    amount,
    payment_start_date,
    segments,
    unreadable,
    rule,
    outcome,
    death_outcome
from merged
