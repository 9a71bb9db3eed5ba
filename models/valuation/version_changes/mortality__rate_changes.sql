{{ mortality._unpack_files(ref('int_mortality__version_changes'), 'rates') }}
