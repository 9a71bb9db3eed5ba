{{ config(severity='warn') }}

select message
from {{ ref('mortality__warnings') }}
where code = 'heaped_dates' and severity = 'decide' and accepted_reason is null
