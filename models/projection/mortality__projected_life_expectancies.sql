{{ mortality._unpack(ref('int_mortality__projections'), 'life_expectancies') }}
