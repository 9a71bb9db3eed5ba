{{ mortality._unpack(
    ref('int_mortality__longevity'), 'stresses', versions=ref('mortality__current_tables')
) }}
