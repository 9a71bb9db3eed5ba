# The OECD's assessment (Mortality Assumptions and Longevity Risk, 2014) of RP-2000 with Scale AA and Scale BB.
# The population is the US Social Security Administration's rates to 2007, which come with the SOA collection.
# The OECD fitted the Human Mortality Database to 2010. To do so too, give its files as `inputs.population.file`.
name: us_longevity
description: RP-2000 against projections of the US population. The book of annuities is simulated.

accept:
  - {code: jump_at_join, reason: "RP-2000's annuitants die faster than its employees, and the book retires at 65"}

inputs:
  population: {soa: {M: 1501, F: 1502}, notional_exposure: 1000000}
  # A SIMULATED book of 300 annuities.
  portfolio: {file: ../demo/portfolio.csv, segments: [scheme]}

horizon: 2120

projections:
  lee_carter: {model: lee_carter, ages: [40, 100], years: [1960, 2007], closing: {last_age: 110}, paths: 0}
  cbd: {model: cbd, ages: [40, 100], years: [1960, 2007], closing: {last_age: 110}, paths: 0}

tables:
  # Employees below age 65, and healthy annuitants from then on.
  rp2000:
    base: {soa: {M: 1595, F: 1598}, year: 2000}
    steps: [{splice: {table: {soa: {M: 1594, F: 1597}}, below_age: 65}}]
  rp2000_aa: {base: rp2000, steps: [{improve: {soa: {M: 924, F: 923}}}]}
  rp2000_bb: {base: rp2000, steps: [{improve: {soa: {M: 1511, F: 1512}}}]}

valuations:
  book: {date: 2015-01-01, tables: [rp2000_aa, rp2000_bb], interest: 0.045}

longevity:
  oecd:
    tables: [rp2000_aa, rp2000_bb]
    projections: [lee_carter, cbd]
    year: 2010
    valuation: book
    # These factors only illustrate the setting.
    groups:
      white_collar: {M: {60: 0.75, 100: 1}, F: {60: 0.9, 100: 1}}
      blue_collar: 1.1
    hedges: [swap_men, swap_women]
    trend_margin: {}
    # An invented block of term assurances.
    death_cover:
      table: rp2000_bb
      portfolio: [{sex: M, ages: [45, 64], lives: 200, amount: 100000, term: 20}]

hedges:
  swap_men: &swap
    instrument: longevity_swap
    table: lee_carter
    sex: M
    age: 65
    last_age: 74
    year: 2015
    term: 30
    notional: 700000
    interest: 0.045
    risk_premium: 0.002
  swap_women: {<<: *swap, sex: F}
