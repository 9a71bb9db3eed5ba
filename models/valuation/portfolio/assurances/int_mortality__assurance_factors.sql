{{ config(tags='mortality_assurances') }}
{%- set settings = mortality._settings() %}
{%- if not execute or settings.inputs.assurances %}
{%- set columns = {
    'valuation': 'string', 'table_name': 'string', 'version': 'integer', 'cell': 'bigint', 'reason': 'string',
} %}
{%- for measure in ['sum_assured', 'premium', 'policy'] %}
{%- for part in ['factor', 'age_slope', 'start_slope'] %}
{%- do columns.update({measure ~ '_' ~ part: 'double'}) %}
{%- endfor %}
{%- endfor %}
{{ mortality._unpack(ref('int_mortality__portfolio'), 'assurance_factors', ref('mortality__current_tables'), columns) }}
{%- else %}
select true as is_unused
where false
{%- endif %}
