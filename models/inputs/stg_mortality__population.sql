{{ mortality._input('population') }}
