{{ mortality._unpack(ref('int_mortality__portfolio'), 'ranges', versions=ref('mortality__current_tables')) }}
