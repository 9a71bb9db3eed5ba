{{ mortality._unpack(ref('int_mortality__premiums'), 'policy_values', versions=ref('mortality__current_tables')) }}
