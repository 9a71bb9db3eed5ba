{%- set settings = mortality._settings() %}
{%- set condition = '' if settings.valuations else ' where false' %}
{%- set members = '(select * from ' ~ ref('int_mortality__portfolio_members') ~ condition ~ ')' %}
{{ mortality._portfolio_profiles(settings, members, mortality._portfolio_profile_keys(settings)) }}
