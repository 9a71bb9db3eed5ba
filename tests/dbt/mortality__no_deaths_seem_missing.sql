{{ config(severity='warn') }}

select message
from {{ ref('mortality__warnings') }}
where code = 'thin_years'
