{{ mortality._unpack(
    ref('int_mortality__longevity'), 'classes', versions=ref('mortality__current_tables')
) }}
