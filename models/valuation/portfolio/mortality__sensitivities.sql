{{ mortality._unpack(ref('int_mortality__portfolio'), 'sensitivities', versions=ref('mortality__current_tables')) }}
