{{ mortality._input('experience') }}
