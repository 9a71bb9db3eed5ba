{{ mortality._unpack(ref('int_mortality__annuities'), 'annuity_values', versions=ref('mortality__current_tables')) }}
