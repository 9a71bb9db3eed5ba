{{ mortality._request('loans') }}
