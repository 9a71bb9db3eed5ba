{{ config(materialized='view') }}
{#- Each of these has `subject`, `code` and `message`, and may have the sizes `deaths` and `money`.
    Publication waits for this model, and so for every stage that they read. #}

select
    cast(null as double) as deaths,
    cast(null as double) as money
where false
{%- for area in ['record', 'comparison', 'graduation', 'rating', 'projection', 'table', 'valuation', 'credit_life'] %}
union all by name
select * from {{ ref('int_mortality__' ~ area ~ '_warnings') }}
{%- endfor %}
