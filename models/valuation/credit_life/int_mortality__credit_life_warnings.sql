{{ config(materialized='ephemeral') }}
{%- set found = mortality._settings().derived.columns.get('loans', []) %}

with loans as (
    select
        loan_values.*,
        abs(given.amount) as amount,
        loan_values.rule not in {{ mortality._ended_loans() }} as is_left_out
    from {{ ref('int_mortality__loan_values') }} as loan_values
    inner join {{ ref('int_mortality__loans') }} as given on loan_values.record_number = given.record_number
),

counts as (
    select
        valuation,
        table_name,
        count(*) as loans,
        count(case when rule in ('died', 'exited') then 1 end) as ended,
        count(case when is_capped then 1 end) as capped,
        count(case when rule is null then 1 end) as valued,
        count(case when is_left_out then 1 end) as not_valued,
        sum(case when is_left_out then amount end) as left_out_amount,
        -- A loan without an amount counts at the mean amount, and all count at the highest reserve for each 1 lent.
        coalesce(left_out_amount, 0) + count(case when is_left_out and coalesce(amount, 0) = 0 then 1 end)
        * avg(case when rule is null then amount end) as at_stake,
        at_stake * max(reserve / amount) / nullif(sum(reserve), 0) as effect
    from loans
    group by valuation, table_name
),

ends as (
    {{ mortality._end_counts(ref('stg_mortality__loans'), found) }}
)

select
    'credit_life.' || valuation as subject,
    'loans_not_valued' as code,
    format(
        'on the table "{}", {} of {} loans cannot be valued, and the totals leave them out. '
        || 'mortality__loan_values gives the reasons.',
        table_name, not_valued, loans
    ) as message,
    not_valued as records,
    left_out_amount as money,
    effect
from counts
where not_valued > 0
union all by name
select distinct
    'credit_life.' || valuation as subject,
    'no_loan_in_force' as code,
    'no loan is in force at the valuation date. Check `valuation_date` and the start dates.' as message
from counts
where valued + not_valued = 0
union all by name
select
    'credit_life.' || valuation as subject,
    'not_in_force' as code,
    format(
        '{:,} loans ended early by the valuation date, by death or otherwise, and have no reserve.', ended
    ) as message
from counts
where ended > 0
union all by name
select
    'credit_life.' || valuation as subject,
    'benefit_capped' as code,
    format(
        'on {:,} loans the benefit is held to `max_benefit`, {{
            'for each person_id' if 'person_id' in found else 'loan by loan, as there is no person_id'
        }}.',
        capped
    ) as message
from counts
where capped > 0
union all by name
({{ mortality._end_findings('loans', 'ends') }})
