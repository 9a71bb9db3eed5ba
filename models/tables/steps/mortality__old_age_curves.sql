{{ mortality._unpack(ref('int_mortality__tables'), 'old_age_curves', versions=ref('mortality__current_tables')) }}
