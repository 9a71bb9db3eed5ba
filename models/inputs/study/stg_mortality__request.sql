{{ mortality._request() }}
