{{ mortality._unpack(ref('int_mortality__portfolio'), 'durations', versions=ref('mortality__current_tables')) }}
