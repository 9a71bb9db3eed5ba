-- The reserves come first, so that a listed build always has them: {{ ref('mortality__reserve_history') }}
{{ mortality._unpack(ref('int_mortality__history'), 'builds') }}
