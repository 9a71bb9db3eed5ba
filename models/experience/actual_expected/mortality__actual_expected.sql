select
    compared.table_name,
    versions.version,
    {%- for name in [
        'basis', 'dimensions', 'sex', 'age', 'calendar_year', 'duration', 'phase', 'entry_year', 'amount_band',
        'segments', 'exposure_years', 'actual', 'expected', 'ratio', 'lower', 'upper', 'credibility',
    ] %}
    compared.{{ name }},
    {%- endfor %}
    1 + compared.credibility * (compared.ratio - 1) as credible_ratio,
    compared.uncovered_exposure_years,
    compared.uncovered_deaths,
    compared.decrement
from {{ ref('int_mortality__expected_totals') }} as compared
left join {{ ref('mortality__current_tables') }} as versions on compared.table_name = versions.table_name
