{{ config(materialized='view') }}
{{ mortality._unpack(ref('int_mortality__tables'), 'tables') }}
