{{ config(materialized='ephemeral') }}

select
    'actual_expected' as subject,
    'uncovered_exposure' as code,
    format(
        'The table "{}" has no rate for {:,.0f} years of exposure with {:,.0f} {}, which are left out. '
        || 'Check its sexes, ages and years.',
        table_name, uncovered_exposure_years, uncovered_deaths, if(decrement = 'death', 'deaths', 'exits')
    ) as message
from {{ ref('int_mortality__expected_totals') }}
where dimensions = 'total' and basis = 'lives' and uncovered_exposure_years + uncovered_deaths > 0
