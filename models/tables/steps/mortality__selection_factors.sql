{{ mortality._unpack(ref('int_mortality__tables'), 'selection_factors', versions=ref('mortality__current_tables')) }}
