{{ mortality._unpack(ref('int_mortality__tables'), 'margins', versions=ref('mortality__current_tables')) }}
