{{ config(severity='warn') }}

select message
from {{ ref('mortality__warnings') }}
where code = 'spreadsheet_limit' and severity = 'decide' and accepted_reason is null
