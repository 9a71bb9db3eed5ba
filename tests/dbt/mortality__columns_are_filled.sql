{{ config(severity='warn') }}

select message
from {{ ref('mortality__warnings') }}
where code = 'empty_column' and severity = 'decide' and accepted_reason is null
