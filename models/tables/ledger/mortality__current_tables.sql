-- depends_on: {{ ref('mortality__table_versions') }}
{{ mortality._unpack(ref('int_mortality__publication'), 'current') }}
