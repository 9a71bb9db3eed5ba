{{ config(severity='warn') }}

select message
from {{ ref('mortality__warnings') }}
where code = 'extract_too_early' and severity = 'decide' and accepted_reason is null
