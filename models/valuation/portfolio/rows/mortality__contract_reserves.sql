{{ mortality._contract_reserves(mortality._settings(), ref('int_mortality__valued_contracts')) }}
{%- if not execute or mortality._settings().inputs.assurances %}
union all
{{ mortality._contract_reserves(mortality._settings(), ref('int_mortality__valued_assurances'), true) }}
{%- endif %}
