{{ config(materialized='ephemeral') }}

{{ mortality._unpack_warnings(ref('int_mortality__factor_models')) }}
