{{ config(tags='mortality_grouped') }}
{{ mortality._grouped_cells(ref('int_mortality__grouped_outcomes'), mortality._settings()) }}
