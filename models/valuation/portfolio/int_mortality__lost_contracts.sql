{{ config(materialized='ephemeral') }}
{%- set valuations = mortality._valuations(mortality._settings()) %}

with counts as (
    select
        book,
        contracts
    from {{ ref('int_mortality__portfolio_repeats') }}
    {%- if not execute or mortality._settings().inputs.assurances %}
    union all
    select
        book,
        contracts
    from {{ ref('int_mortality__assurance_counts') }}
    {%- endif %}
),

portfolio as (
    select
        book,
        sum(contracts) as contracts
    from counts
    group by book
)

select
    format(
        'valuations.{}: of {} contracts, {} are valued or listed. Please report this.',
        reserves.valuation, portfolio.contracts,
        reserves.contracts + reserves.unvalued_contracts + reserves.ended_contracts
    ) as message
from {{ ref('mortality__reserves') }} as reserves
inner join portfolio
    on reserves.contracts + reserves.unvalued_contracts + reserves.ended_contracts != portfolio.contracts
where
    reserves.dimension = 'total'
    and portfolio.book = case reserves.valuation
        {%- for name, valuation in valuations.items() %}
        when {{ mortality._literal(name) }} then '{{ valuation.portfolio }}'
        {%- endfor %}
    end
