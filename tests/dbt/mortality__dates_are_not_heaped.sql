{{ config(severity='warn') }}

select message
from {{ ref('mortality__warnings') }}
where code in ('heaped_dates', 'heaped_births') and severity = 'decide' and accepted_reason is null
