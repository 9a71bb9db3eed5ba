{{ config(materialized='ephemeral') }}
{%- set settings = mortality._settings() %}
{%- set comparisons = mortality._comparisons(settings) %}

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
    shapes.table_name in {{ mortality._text_list(comparisons.values() | sum(start=[])) }}
    and json_extract_string(shapes.traits, '$.decrement') not in (
        {%- for name in (settings.inputs.policies or {}).decrements or [] %}
        {{ mortality._literal(name) }},
        {%- endfor %}
        'death'
    )
{%- for name, members in comparisons.items() if members | length > 1 %}
union all
select
    'mixed_decrements' as check_name,
    {{ mortality._literal('table_sets.' ~ name) }} || ': its tables hold rates of '
    || string_agg(distinct decrement, ' and ' order by decrement) || '. Make a set for each.' as message
from {{ ref('int_mortality__compared_rates') }}
where table_name in {{ mortality._text_list(members) }}
having count(distinct decrement) > 1
{%- endfor %}
-- depends_on: {{ ref('int_mortality__compared_rates') }}
