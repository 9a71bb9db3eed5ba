{{ config(materialized='ephemeral', tags='mortality_assurances') }}
{{ mortality._assurance_policies(
    mortality._settings(), ref('stg_mortality__assurances'), ref('stg_mortality__earlier_assurances')
) }}
