{{ config(materialized='ephemeral') }}

with counts as (
    select
        valuation,
        table_name,
        count(*) as loans,
        count(case when rule is null then 1 end) as valued,
        count(case when rule not in ('expired', 'not_started') then 1 end) as not_valued
    from {{ ref('int_mortality__loan_values') }}
    group by valuation, table_name
)

select
    'credit_life.' || valuation as subject,
    'loans_not_valued' as code,
    format(
        'on the table "{}", {} of {} loans cannot be valued, and the totals leave them out. '
        || 'mortality__loan_values gives the reasons.',
        table_name, not_valued, loans
    ) as message
from counts
where not_valued > 0
union all
select distinct
    'credit_life.' || valuation as subject,
    'no_loan_in_force' as code,
    'no loan is in force at the valuation date. Check `valuation_date` and the start dates.' as message
from counts
where valued + not_valued = 0
