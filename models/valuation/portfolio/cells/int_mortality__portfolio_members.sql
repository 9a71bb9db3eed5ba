{{ config(materialized='ephemeral') }}
{{ mortality._members(
    mortality._settings(), ref('stg_mortality__portfolio'), ref('stg_mortality__earlier_portfolio')
) }}
