{{ config(tags='mortality_assurances') }}
{%- set settings = mortality._settings() %}
{%- if not execute or settings.inputs.assurances %}
{%- set policies = ref('int_mortality__assurance_policies') %}
{%- set parts = {
    'whole': mortality._assurance_cells(settings, ref('int_mortality__assurance_points')),
    'people': mortality._assurance_people(settings, policies),
    'movement': mortality._assurance_movement_cells(
        settings, policies, mortality._is_small_book(ref('stg_mortality__assurances'))
    ),
} %}
{%- for part, cells in parts.items() if cells | trim %}
{{ 'union all by name' if not loop.first }}
select
    '{{ part }}' as part,
    *
from ({{ cells }}) as cells
{%- endfor %}
{%- else %}
select true as is_unused
where false
{%- endif %}
