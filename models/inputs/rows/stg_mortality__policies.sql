{{ config(materialized='view') }}
{%- set derived = mortality._settings().derived %}
{%- set copied = mortality._copied_policy_columns(derived) %}
{%- set copy = ref('int_mortality__copied_policies') %}

{% if derived.rereads_policies %}
{{ mortality._input('policies') }}
{% else %}
select
    record_number,
    {%- for name, absent in derived.absent_policy_columns.items() %}
    {{ name if name in copied else absent ~ ' as ' ~ name }},
    {%- endfor %}
    unreadable
from {{ copy }}
{% endif %}
