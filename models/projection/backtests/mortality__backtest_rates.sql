{{ mortality._unpack(ref('int_mortality__projections'), 'backtest_rates') }}
