{{ config(materialized='view') }}
{#- Each of these has `subject`, `code` and `message`, and may have the sizes `deaths`, `records`, `money` and `effect`.
    Publication waits for this model, and so for every stage that they read. #}

select
    cast(null as double) as deaths,
    cast(null as double) as records,
    cast(null as double) as money,
    cast(null as double) as effect
where false
{%- for area in ['record', 'comparison', 'graduation', 'rating', 'projection', 'table', 'valuation', 'credit_life'] %}
union all by name
select * from {{ ref('int_mortality__' ~ area ~ '_warnings') }}
{%- endfor %}
