{{ config(materialized='ephemeral', tags='mortality_assurances') }}
{{ mortality._valued_assurances(
    mortality._settings(), ref('int_mortality__assurance_points'), ref('int_mortality__assurance_factors')
) }}
