{{ mortality._unpack(ref('int_mortality__history'), 'reserves') }}
