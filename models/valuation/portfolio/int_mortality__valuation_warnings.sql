{{ config(materialized='ephemeral') }}

{{ mortality._unpack_warnings(ref('int_mortality__portfolio')) }}
union all by name
({{ mortality._portfolio_findings(mortality._settings(), ref('int_mortality__portfolio_repeats')) }})
{%- if not execute or mortality._settings().inputs.assurances %}
union all by name
({{ mortality._portfolio_findings(mortality._settings(), ref('int_mortality__assurance_counts'), 'assurances') }})
{%- endif %}
