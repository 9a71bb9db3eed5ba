{{ mortality._unpack(ref('int_mortality__portfolio'), 'cash_flow_detail', versions=ref('mortality__current_tables')) }}
