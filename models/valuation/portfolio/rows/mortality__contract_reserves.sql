select
    valuation,
    table_name,
    version,
    policy_id,
    cast(record_number as bigint) as record_number,
    sex,
    exact_age,
    phase,
    cast(segments as string) as segments,
    amount,
    annuity_factor,
    amount * annuity_factor as reserve,
    coalesce(rule, '') not in ('died', 'exited', 'term_ended') as is_in_force
from {{ ref('int_mortality__valued_contracts') }}
