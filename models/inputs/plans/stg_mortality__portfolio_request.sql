{{ mortality._request('portfolio') }}
