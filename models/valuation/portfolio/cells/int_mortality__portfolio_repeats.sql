select
    count(*) as contracts,
    count(policy_id) - count(distinct policy_id) as repeats,
    {{- mortality._end_counts(mortality._settings().derived.columns.portfolio or []) }}
from {{ ref('stg_mortality__portfolio') }}
