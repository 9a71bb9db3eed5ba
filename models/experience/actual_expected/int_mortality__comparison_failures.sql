{{ config(materialized='ephemeral') }}

-- Such a table selects from the first payment. Durations from entry would give its cells the wrong rates.
select distinct
    'duration_origin' as check_name,
    'actual_expected: the table "' || cells.table_name || '" selects from the first payment, but durations run '
    || 'from entry. Set exposure.duration_from to payment.' as message
from {{ ref('int_mortality__expected_cells') }} as cells
where
    cells.table_duration = 0
    and {{ 'true' if mortality._settings().exposure.duration_from == 'entry' else 'false' }}
