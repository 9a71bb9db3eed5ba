select
    coalesce({{ mortality._exact_sum('deaths') }}, 0) as deaths,
    coalesce({{ mortality._exact_sum('exposure_years') }}, 0) as exposure_years,
    coalesce({{ mortality._exact_sum(mortality._risk('exposure_years', 'age + 0.5')) }}, 0) as risk,
    (select periods.spells from {{ ref('int_mortality__period_totals') }} as periods) as lives  -- noqa: LT09, LT14
from {{ ref('mortality__exposure') }}
