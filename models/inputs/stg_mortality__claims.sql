{{ config(materialized='mortality_reusable') }}

{{ mortality._input('claims') }}
