{{ config(tags='mortality_movement') }}
-- A stopped build must leave this result as it was, so it waits for {{ ref('mortality__current_tables') }}.
{{ mortality._unpack(ref('int_mortality__portfolio'), 'movement') }}
