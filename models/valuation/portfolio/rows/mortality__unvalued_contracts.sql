{%- set settings = mortality._settings() %}
{{ mortality._unvalued_contracts(ref('int_mortality__valued_contracts'), mortality._portfolio_messages()) }}
{%- if not execute or settings.inputs.assurances %}
union all
{{ mortality._unvalued_contracts(ref('int_mortality__valued_assurances'), mortality._assurance_messages()) }}
{%- endif %}
