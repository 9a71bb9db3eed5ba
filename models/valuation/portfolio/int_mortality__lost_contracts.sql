{{ config(materialized='ephemeral') }}

select
    format(
        'valuations.{}: of {} contracts, {} are valued or listed. Please report this.',
        reserves.valuation, portfolio.contracts,
        reserves.contracts + reserves.unvalued_contracts + reserves.ended_contracts
    ) as message
from {{ ref('mortality__reserves') }} as reserves
inner join {{ ref('int_mortality__portfolio_repeats') }} as portfolio
    on reserves.contracts + reserves.unvalued_contracts + reserves.ended_contracts != portfolio.contracts
where reserves.dimension = 'total'
