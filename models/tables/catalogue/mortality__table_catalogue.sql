select
    soa_id,
    part,
    name,
    description,
    country,
    content_type,
    sex,
    age_basis,
    layout,
    first_age,
    last_age,
    is_closed,
    refusal
from {{ ref('int_mortality__catalogue') }}
