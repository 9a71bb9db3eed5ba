{{ config(severity='warn') }}

select message
from {{ ref('mortality__warnings') }}
where code = 'thin_years' and severity = 'decide' and accepted_reason is null
