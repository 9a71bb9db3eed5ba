{{ mortality._portfolio_cells(mortality._settings(), ref('int_mortality__portfolio_points')) }}
