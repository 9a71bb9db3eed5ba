{{ config(tags='mortality_assurances') }}
{%- set settings = mortality._settings() %}
{%- if not execute or settings.inputs.assurances %}
{{ mortality._assurance_points(
    settings, ref('int_mortality__assurance_policies'), mortality._valuations(settings),
    mortality._is_small_book(ref('stg_mortality__assurances')), ['policy_id', 'segments', 'unreadable'],
) }}
{%- else %}
select true as is_unused
where false
{%- endif %}
