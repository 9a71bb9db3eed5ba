{{ mortality._unpack(
    ref('int_mortality__longevity'), 'hedge_effectiveness', versions=ref('mortality__current_tables')
) }}
