{%- set limits = mortality._settings().crude_rates %}

with judged as (
    select
        sex,
        age,
        deaths,
        initial_exposure_years,
        least(deaths, initial_exposure_years - deaths) >= {{ limits.min_deaths }} as meets_cochran,
        initial_exposure_years >= {{ limits.min_exposure }} as meets_min_exposure
    from {{ ref('int_mortality__age_totals') }}
)

select
    *,
    meets_cochran and meets_min_exposure as is_sufficient
from judged
