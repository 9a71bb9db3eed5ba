{{ config(materialized='ephemeral') }}
{{ mortality._valued_contracts(
    mortality._settings(), ref('int_mortality__portfolio_members'), ref('int_mortality__portfolio_profiles'),
    ref('int_mortality__profile_factors')
) }}
