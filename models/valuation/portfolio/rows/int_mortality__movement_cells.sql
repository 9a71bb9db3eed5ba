{{ config(tags='mortality_movement') }}
{{ mortality._portfolio_movement_cells(mortality._settings(), ref('int_mortality__portfolio_members')) }}
