select
    count(*) as contracts,
    count(policy_id) - count(distinct policy_id) as repeats
from {{ ref('stg_mortality__portfolio') }}
