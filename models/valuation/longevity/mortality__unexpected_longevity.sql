{{ mortality._unpack(
    ref('int_mortality__longevity'), 'unexpected', versions=ref('mortality__current_tables')
) }}
