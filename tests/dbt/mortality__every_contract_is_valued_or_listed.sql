select message
from {{ ref('int_mortality__lost_contracts') }}
