{{ mortality._unpack(ref('int_mortality__version_changes'), 'annuities') }}
