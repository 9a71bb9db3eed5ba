{{ mortality._unpack(
    ref('int_mortality__longevity'), 'one_year', versions=ref('mortality__current_tables')
) }}
