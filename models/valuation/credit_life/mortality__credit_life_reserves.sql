{{ mortality._unpack(ref('int_mortality__credit_life'), 'reserves', versions=ref('mortality__current_tables')) }}
