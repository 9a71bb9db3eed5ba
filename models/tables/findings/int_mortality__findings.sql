{{ config(materialized='view') }}
{#- Each of these has `subject`, `code` and `message`, and may have the sizes `deaths`, `records`, `money` and `effect`.
    Publication waits for this model, and so for every stage that they read. #}
{%- set unused = mortality._settings().derived.unused_stages or [] %}

{%- for bundle in [
    'patterns', 'graduations', 'factor_models', 'projections', 'tables', 'annuities', 'premiums', 'longevity',
] %}
{{ mortality._unpack_warnings(ref('int_mortality__' ~ bundle)) }}
union all by name
{%- endfor %}
{%- set optional = {'valuation': 'mortality_portfolio', 'credit_life': 'mortality_credit_life'} %}
{%- for area, stage in optional.items() if stage not in unused %}
select * from {{ ref('int_mortality__' ~ area ~ '_warnings') }}
union all by name
{%- endfor %}
select * from {{ ref('int_mortality__record_warnings') }}
union all by name
select * from {{ ref('int_mortality__comparison_warnings') }}
