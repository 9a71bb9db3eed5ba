select message
from {{ ref('int_mortality__failures') }}
where check_name = 'rates_are_probabilities'
