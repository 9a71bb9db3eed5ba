{{ config(tags='mortality_assurances') }}
{{ mortality._input('assurances') }}
