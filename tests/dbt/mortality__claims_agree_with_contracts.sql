{{ config(severity='warn') }}

select message
from {{ ref('mortality__warnings') }}
where
    code in ('birth_date_differs', 'sex_differs', 'death_date_differs')
    and severity = 'decide' and accepted_reason is null
