{{ config(materialized='ephemeral') }}
{%- set matching = mortality._settings().matching or {} %}

{% if matching.same or matching.different -%}
select *
from (
    values
    {%- set comma = joiner() %}
    {%- for kind in ['same', 'different'] %}
    {%- for numbers in matching[kind] %}
    {%- set entry = loop.index %}
    {%- for number in numbers %}{{ comma() }}
    ('{{ kind }}', {{ entry }}, {{ loop.index }}, {{ numbers | length }}, {{ mortality._literal(number) }})
    {%- endfor %}
    {%- endfor %}
    {%- endfor %}
) as listed (kind, entry, place, policies, record_id)
{%- else -%}
{{ mortality._without_rows({
    'kind': 'string', 'entry': 'integer', 'place': 'integer', 'policies': 'integer', 'record_id': 'string',
}) }}
{%- endif %}
