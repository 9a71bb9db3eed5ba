{{ mortality._unpack(ref('int_mortality__portfolio'), 'cash_flows', versions=ref('mortality__current_tables')) }}
