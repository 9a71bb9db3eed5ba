{{ config(severity='warn') }}

select message
from {{ ref('mortality__warnings') }}
where code = 'claim_without_contract' and severity = 'decide' and accepted_reason is null
