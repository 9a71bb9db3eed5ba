select
    sex,
    age,
    calendar_year,
    duration,
    phase,
    segments,
    {{ mortality._sum_measures() }}
from {{ ref('mortality__exposure_detail') }}
group by sex, age, calendar_year, duration, phase, segments
