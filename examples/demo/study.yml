# The demo shows every stage. Its contracts are SIMULATED from DAV 2004 R, second order, with a seed and some spoilt
# rows, and so is its portfolio. The population is real: the US Social Security Administration's rates, which pymort ships.
name: demo
description: A simulated book of annuities, with improvement from the US population. No real insurer stands behind it.

# The rows that `dirt` spoils hold just over 0.5% of the deaths, so the build asks about them.
accept:
  - code: rejected_deaths
    subject: inputs.policies
    reason: the simulation spoils one row in a hundred at random, whatever its fate, so leaving them out biases no rate
    up_to: {deaths: 80}

inputs:
  policies:
    simulated: {table: dav2004r_second_select, contracts: 80000, dirt: 0.01, seed: 1}
    segments: [channel]
  population: {soa: {M: 1501, F: 1502}, notional_exposure: 100000}
  portfolio: {file: portfolio.csv, segments: [scheme]}

window: {start: 2005-01-01, end: 2014-12-31}
horizon: 2110
headline: {currency: EUR}

exposure:
  duration_from: payment
  amount_bands: [1200, 2000, 3500]

actual_expected:
  tables: [dav2004r_second_select]
  by: [age, calendar_year, [phase, duration], amount_band, entry_year, channel]

graduations:
  smooth: &paid {method: whittaker, phase: payment, ages: [60, 95], sexes: [M, F]}
  law: {<<: *paid, method: makeham}
  relational: {<<: *paid, method: brass, reference: dav2004r_second_aggregate}
  chosen: {method: best, criterion: aic}

projections:
  usual: {paths: 200}  # no model: the recommended one
  lee_carter: &us {model: lee_carter, ages: [50, 95], years: [1970, 2007], paths: 200}
  cbd: {<<: *us, model: cbd}

backtests:
  from_1995: {cutoff_year: 1995, ages: [60, 90]}

tables:
  experience:
    base: chosen
    steps:
      - young_ages: {reference: dav2004r_second_aggregate}
      - old_ages: {fit_ages: [85, 95], test_ages: [96, 99], fit_to: deaths}
      - close: {age: 121}
  best_estimate:
    base: experience
    steps: [{improve: {projection: usual}}]
  prudent:
    base: experience
    steps:
      - volatility_margin: {cover: annuity, lives: 200000, interest: 0.0275}
      - level_margin: {cover: annuity, rate: 0.1}
      - improve: {dav2004r: {order: first}}

annuities:
  quotes: {tables: [best_estimate, dav2004r_second_select], year: 2015, interest: 0.0275, ages: [45, 65], start_age: 65}

valuations:
  book: {date: 2015-01-01, tables: [best_estimate, prudent, dav2004r_second_select], interest: 0.0275}

credit_life:
  tariff: {tables: [dav2008t], interest: 0.02, quotes: {ages: [45], terms: [60], loan_rate: 0.06}}

longevity:
  review:
    tables: [dav2004r_second_select]
    projections: [lee_carter, cbd]
    year: 2015
    valuation: book
    confidence: [0.95]
    paths: 500
    hedges: [swap]

hedges:
  swap:
    instrument: longevity_swap
    table: best_estimate
    sex: M
    age: 65
    last_age: 74
    year: 2015
    term: 30
    notional: 700000
    interest: 0.0275
