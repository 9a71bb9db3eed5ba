select
    loans.valuation,
    loans.table_name,
    versions.version,
    loans.record_number,
    loans.policy_id,
    loans.segments,
    loans.balance,
    loans.risk_premium,
    loans.commercial_premium,
    loans.reserve,
    loans.rule_of_78_reserve,
    loans.rule,
    loans.message
from {{ ref('int_mortality__loan_values') }} as loans
inner join {{ ref('mortality__current_tables') }} as versions on loans.table_name = versions.table_name
