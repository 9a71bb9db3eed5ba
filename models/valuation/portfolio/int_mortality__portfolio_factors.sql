{{ mortality._unpack(ref('int_mortality__portfolio'), 'factors', versions=ref('mortality__current_tables')) }}
