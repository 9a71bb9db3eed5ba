{{ mortality._unpack(ref('int_mortality__tables'), 'step_effects', ref('mortality__current_tables')) }}
