{{ mortality._profile_factors(
    mortality._settings(), ref('int_mortality__portfolio_points'), ref('int_mortality__portfolio_cells'),
    ref('int_mortality__portfolio_factors')
) }}
