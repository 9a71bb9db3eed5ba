{{ mortality._unpack(ref('int_mortality__graduations'), 'parameters') }}
