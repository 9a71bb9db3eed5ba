{{ config(materialized='view') }}

select
    sex,
    age,
    calendar_year,
    duration,
    phase,
    {{ mortality._sum_measures() }}
from {{ ref('mortality__exposure') }}
group by sex, age, calendar_year, duration, phase
