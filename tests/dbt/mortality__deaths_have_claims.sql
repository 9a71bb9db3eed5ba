{{ config(severity='warn') }}

select message
from {{ ref('mortality__warnings') }}
where code = 'death_without_claim' and severity = 'decide' and accepted_reason is null
