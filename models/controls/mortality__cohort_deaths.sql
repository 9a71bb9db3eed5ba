with cells as (
    select
        entry_year,
        phase,
        duration,
        {{ mortality._exact_sum('exposure_years') }} as exposure_years,
        {{ mortality._exact_sum('deaths') }} as deaths
    from {{ ref('mortality__exposure_detail') }}
    where entry_year is not null
    group by entry_year, phase, duration
)

select
    *,
    deaths / nullif(exposure_years, 0) as mx
from cells
