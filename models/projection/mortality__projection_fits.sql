{{ mortality._unpack(ref('int_mortality__projections'), 'fits') }}
