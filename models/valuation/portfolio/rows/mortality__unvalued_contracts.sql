{{ mortality._unvalued_contracts(ref('int_mortality__valued_contracts'), mortality._portfolio_messages()) }}
