{{ mortality._unpack(ref('int_mortality__factor_models'), 'fits') }}
