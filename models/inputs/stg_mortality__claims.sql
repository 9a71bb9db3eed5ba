{{ mortality._input('claims') }}
