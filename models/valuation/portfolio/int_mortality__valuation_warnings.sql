{{ config(materialized='ephemeral') }}

{{ mortality._unpack_warnings(ref('int_mortality__portfolio')) }}
union all by name
({{ mortality._portfolio_findings(mortality._settings(), ref('int_mortality__portfolio_repeats')) }})
