select message
from {{ ref('int_mortality__failures') }}
where check_name not in (
    'reconciliation', 'rejected_share', 'rates_are_probabilities', 'no_missing_age', 'accounts', 'claim_decisions',
    'overrides'
)
