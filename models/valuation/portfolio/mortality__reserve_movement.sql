{{ config(tags='mortality_movement') }}
{{ mortality._unpack(ref('int_mortality__portfolio'), 'movement') }}
