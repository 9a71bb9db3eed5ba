select
    sex,
    sum(exposure_days) as days,
    sum(deaths) as deaths
from {{ ref('mortality', 'mortality__exposure') }}
group by sex
