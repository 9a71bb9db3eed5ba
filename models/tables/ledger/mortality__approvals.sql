{{ mortality._unpack(ref('int_mortality__publication'), 'approvals') }}
