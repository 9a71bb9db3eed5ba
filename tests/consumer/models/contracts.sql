select
    number as policy_id,
    born as birth_date,
    sex,
    started as entry_date,
    ended as exit_date,
    state as status
from {{ ref('raw_contracts') }}
