{{ mortality._unpack(
    ref('int_mortality__longevity'), 'hedge_values', versions=ref('mortality__current_tables')
) }}
