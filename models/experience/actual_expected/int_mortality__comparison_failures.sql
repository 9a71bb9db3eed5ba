{{ config(materialized='ephemeral') }}
{%- set settings = mortality._settings() %}

-- Such a table selects from the first payment. Durations from entry would give its cells the wrong rates.
select distinct
    'duration_origin' as check_name,
    'actual_expected: the table "' || totals.table_name || '" selects from the first payment, but durations run '
    || 'from entry. Set exposure.duration_from to payment.' as message
from {{ ref('int_mortality__expected_totals') }} as totals
where
    totals.reads_deferment
    and {{ 'true' if settings.exposure.duration_from == 'entry' else 'false' }}
union all
select
    'unknown_decrement' as check_name,
    'actual_expected: the table "' || shapes.table_name || '" holds rates of "'
    || json_extract_string(shapes.traits, '$.decrement') || '". Name it under inputs.policies.decrements.' as message
from {{ ref('int_mortality__table_shapes') }} as shapes
where
    shapes.table_name in (
        {%- for name in settings.actual_expected.tables %}
        {{ mortality._literal(name) }},
        {%- endfor %}
        null
    )
    and json_extract_string(shapes.traits, '$.decrement') not in (
        {%- for name in (settings.inputs.policies or {}).decrements or [] %}
        {{ mortality._literal(name) }},
        {%- endfor %}
        'death'
    )
