{{ mortality._portfolio_counts(mortality._settings(), ref('int_mortality__portfolio_members')) }}
