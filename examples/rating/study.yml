# From an extract of pensioners to a rated reserve with its range. Run `python examples/rating/simulate.py` first.
# The pensioners are SIMULATED. They die at the rates of RP-2000, times 1.25 below 4,000 a year and 0.7 from 12,000,
# and times 1.15 in the north and 0.9 in the south. The trend is that of the US population, whose rates end in 2007.
name: rated_pensioners
description: Simulated pensioners, rated by pension and region.
accept:
  - code: lives_value_amounts
    subject: tables.by_lives
    reason: by_lives is there to show the bias of a table by lives
    up_to: {effect: 0.15}

inputs:
  policies: {file: pensioners.csv, segments: [region]}
  # The same file is the book. Those who have died are not valued.
  portfolio: {file: pensioners.csv, segments: [region]}
  population: {soa: {M: 1501, F: 1502}, notional_exposure: 1000000}

window: {start: 2003-01-01, end: 2007-12-31}
exposure: {amount_bands: [4000, 12000]}
horizon: 2080

factor_models:
  rated:
    table: &standard {soa: {M: 1595, F: 1598}}
    factors: [sex, amount_band, region]
    base_levels: {amount_band: 4000, region: centre}
  # A law needs no standard table. mortality__factor_fits compares the two.
  law: {method: hermite, factors: [sex, amount_band, region]}

projections:
  trend: {model: lee_carter, ages: [55, 100], years: [1960, 2007], paths: 0}

tables:
  best_estimate: {base: rated, steps: [&improve {improve: {projection: trend}}]}
  # One table for all, as a smaller book would have. By lives it gives too low a reserve.
  by_amounts: {base: *standard, steps: [{credibility: {basis: amounts}}, *improve]}
  by_lives: {base: *standard, steps: [{credibility: {basis: lives}}, *improve]}

valuations:
  year_end: {date: 2008-01-01, tables: [best_estimate, by_amounts, by_lives], interest: 0.04, frequency: 12}
