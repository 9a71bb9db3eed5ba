{{ mortality._unpack(
    ref('int_mortality__longevity'), 'distribution', versions=ref('mortality__current_tables')
) }}
