{{ mortality._unpack(ref('int_mortality__tables'), 'credibility', versions=ref('mortality__current_tables')) }}
