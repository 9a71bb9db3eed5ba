{{ mortality._unpack(ref('int_mortality__judged_findings'), 'warnings') }}
