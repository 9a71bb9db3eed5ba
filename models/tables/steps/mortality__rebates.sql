{{ mortality._unpack(ref('int_mortality__tables'), 'rebates', versions=ref('mortality__current_tables')) }}
