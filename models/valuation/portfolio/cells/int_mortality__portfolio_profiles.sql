{%- set settings = mortality._settings() %}
{%- set members = '(select * from ' ~ ref('int_mortality__portfolio_members') ~ (')' if settings.valuations else ' where false)') %}
{{ mortality._portfolio_profiles(settings, members, mortality._portfolio_profile_keys(settings)) }}
