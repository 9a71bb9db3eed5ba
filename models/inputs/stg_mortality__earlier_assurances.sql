{{ config(tags='mortality_assurances') }}
{{ mortality._input('earlier_assurances') }}
