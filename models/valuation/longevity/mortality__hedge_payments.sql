{{ mortality._unpack(ref('int_mortality__longevity'), 'hedge_payments') }}
