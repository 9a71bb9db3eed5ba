{{ mortality._unpack(ref('int_mortality__patterns'), 'suspects') }}
