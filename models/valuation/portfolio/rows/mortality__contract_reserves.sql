{{ mortality._contract_reserves(mortality._settings(), ref('int_mortality__valued_contracts')) }}
