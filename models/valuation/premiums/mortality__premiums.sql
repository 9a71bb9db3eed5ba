{{ mortality._unpack(ref('int_mortality__premiums'), 'premiums', versions=ref('mortality__current_tables')) }}
