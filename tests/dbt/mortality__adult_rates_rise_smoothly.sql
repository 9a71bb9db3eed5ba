{{ config(severity='warn') }}

select subject || ': ' || message as message
from {{ ref('mortality__warnings') }}
where code in ('adult_rates_fall', 'jump_at_join')
