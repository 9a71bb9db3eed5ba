select
    cells.table_name,
    cells.rate_table,
    versions.version,
    {%- for name in [
        'decrement', 'sex', 'age', 'calendar_year', 'duration', 'phase', 'entry_year', 'amount_band', 'segments',
        'exposure_years', 'initial_exposure_years', 'deaths', 'expected_deaths', 'variance',
        'amount_deaths', 'amount_expected_deaths', 'amount_variance',
    ] %}
    cells.{{ name ~ ('' if loop.last else ',') }}
    {%- endfor %}
from {{ ref('int_mortality__expected_cells') }} as cells
left join {{ ref('mortality__current_tables') }} as versions on cells.rate_table = versions.table_name
where cells.expected_deaths is not null
