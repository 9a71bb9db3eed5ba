{{ config(severity='warn') }}

select message
from {{ ref('mortality__warnings') }}
where code = 'spreadsheet_limit'
