{{ mortality._request('population') }}
