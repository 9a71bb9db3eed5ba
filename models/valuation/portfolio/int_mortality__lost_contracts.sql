{{ config(materialized='ephemeral') }}
{%- set valuations = mortality._valuations(mortality._settings()) %}

select
    format(
        'valuations.{}: of {} contracts, {} are valued or listed. Please report this.',
        reserves.valuation, portfolio.contracts,
        reserves.contracts + reserves.unvalued_contracts + reserves.ended_contracts
    ) as message
from {{ ref('mortality__reserves') }} as reserves
inner join {{ ref('int_mortality__portfolio_repeats') }} as portfolio
    on reserves.contracts + reserves.unvalued_contracts + reserves.ended_contracts != portfolio.contracts
where
    reserves.dimension = 'total'
    and portfolio.book = case reserves.valuation
        {%- for name, valuation in valuations.items() %}
        when {{ mortality._literal(name) }} then '{{ valuation.portfolio }}'
        {%- endfor %}
    end
