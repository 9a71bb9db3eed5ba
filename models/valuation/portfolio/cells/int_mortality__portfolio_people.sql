{{ mortality._portfolio_people(mortality._settings(), ref('int_mortality__portfolio_members')) }}
