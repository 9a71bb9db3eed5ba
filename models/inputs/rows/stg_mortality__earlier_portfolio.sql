{{ config(tags=['mortality_portfolio', 'mortality_earlier_portfolio']) }}
{{ mortality._input('earlier_portfolio') }}
