{{ mortality._input('portfolio') }}
