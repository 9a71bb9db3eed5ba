{{ config(materialized='ephemeral') }}
{%- set settings = mortality._settings() %}
{%- set profiles = '(' ~ mortality._with_ends(settings, ref('int_mortality__portfolio_profiles')) ~ ')' %}
{{ mortality._portfolio_points(settings, profiles, mortality._valuations(settings)) }}
