{%- set derived = mortality._settings().derived %}

with compared as (
    select
        *,
        actual / nullif(expected, 0) as ratio,
        {%- for name, side in [('lower', -1), ('upper', 1)] %}
        ({{ mortality._poisson_limit('actual / unit', derived.z, side) }}) * unit / expected as {{ name }},
        {%- endfor %}
        case
            when unit is not null then least(sqrt(actual / unit / {{ derived.full_credibility }}), 1)
        end as credibility
    from {{ ref('int_mortality__expected_totals') }}
)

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
from compared
left join {{ ref('mortality__current_tables') }} as versions on compared.table_name = versions.table_name
