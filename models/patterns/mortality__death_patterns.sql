{{ mortality._unpack(ref('int_mortality__patterns'), 'figures') }}
