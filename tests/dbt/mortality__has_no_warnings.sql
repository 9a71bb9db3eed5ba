{{ config(severity='warn') }}

select message
from {{ ref('mortality__warnings') }}
where severity = 'decide' and accepted_reason is null
