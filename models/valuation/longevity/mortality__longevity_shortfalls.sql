{{ mortality._unpack(
    ref('int_mortality__longevity'), 'shortfalls', versions=ref('mortality__current_tables')
) }}
