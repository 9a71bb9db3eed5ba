{{ config(materialized='mortality_reusable') }}
{%- set settings = mortality._settings() %}
{%- set staged = {
    'policies': ref('stg_mortality__policies'),
    'claims': ref('stg_mortality__claims'),
    'experience': ref('stg_mortality__experience'),
    'population': ref('stg_mortality__population'),
    'portfolio': ref('stg_mortality__portfolio'),
    'loans': ref('stg_mortality__loans'),
} %}

select
    input,
    column_name,
    cast(records as bigint) as records,
    cast(records - filled - unreadable as bigint) as missing,
    cast(unreadable as bigint) as unreadable,
    cast(filled / nullif(records, 0) as double) as filled_share,
    minimum,
    maximum
from (
    {{ mortality._without_rows({
        'input': 'string', 'column_name': 'string', 'records': 'bigint', 'filled': 'bigint', 'unreadable': 'bigint',
        'minimum': 'string', 'maximum': 'string',
    }) }}
    {%- for input, relation in staged.items() if settings.inputs[input] %}
    union all
    {{ mortality._profile(input, relation, settings.derived.columns[input], settings.inputs[input].segments or []) }}
    {%- endfor %}
) as profiles
