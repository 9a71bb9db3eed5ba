select message
from {{ ref('int_mortality__failures') }}
where check_name = 'accounts'
