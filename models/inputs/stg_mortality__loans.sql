{{ mortality._input('loans') }}
