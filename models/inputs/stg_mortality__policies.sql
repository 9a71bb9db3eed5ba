{{ mortality._input('policies') }}
