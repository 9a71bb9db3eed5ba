{{ mortality._unpack(ref('int_mortality__credit_life'), 'premiums', versions=ref('mortality__current_tables')) }}
