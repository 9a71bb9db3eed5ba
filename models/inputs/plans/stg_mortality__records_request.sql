{{ mortality._request('records') }}
