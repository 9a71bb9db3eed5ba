{{ config(severity='warn') }}

select message
from {{ ref('mortality__warnings') }}
where
    code in ('period_lacks_deaths', 'old_ages_lack_deaths', 'group_lacks_deaths')
    and severity = 'decide' and accepted_reason is null
