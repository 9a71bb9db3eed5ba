{{ config(materialized='view') }}
{%- set derived = mortality._settings().derived %}
{%- set copied = mortality._copied_policy_columns(derived) %}
{%- set copy = ref('int_mortality__copied_policies') %}

{% if derived.rereads_policies -%}
{{ mortality._input('policies') }}
{%- else -%}
select
    {%- for name, absent in derived.absent_policy_columns.items() %}
    {{ name if name in copied else absent ~ ' as ' ~ name }},
    {%- endfor %}
    record_number,
    unreadable
from {{ copy }}
{%- endif %}
