{{ config(tags='mortality_assurances') }}
{%- set settings = mortality._settings() %}
{%- if not execute or settings.inputs.assurances %}
{{ mortality._assurance_counts(settings, ref('int_mortality__assurance_policies')) }}
{%- else %}
select true as is_unused
where false
{%- endif %}
