{{ config(materialized='ephemeral') }}

select
    'actual_expected' as subject,
    'uncovered_exposure' as code,
    format(
        'The table "{}" has no rate for {:,.0f} years of exposure with {:,.0f} {}, which are left out. '
        || 'Check its sexes, ages and years.',
        table_name, sum(exposure_years), sum(deaths), if(decrement = 'death', 'deaths', 'exits')
    ) as message
from {{ ref('int_mortality__expected_cells') }}
where qx is null
group by table_name, decrement
