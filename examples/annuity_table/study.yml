# The derivation of the base tables of DAV 2004 R (Pasdika and Wolff, 2005, section 2), on contracts that are
# SIMULATED from that table's second order, with its selection and its trend. The result should give it back.
name: annuity_table
description: The DAV's base-table derivation on simulated contracts. No real person or insurer stands behind them.

inputs:
  policies:
    simulated:
      table: dav2004r_second_select
      contracts: 400000
      entry_ages: [30, 92]
      payment_ages: [55, 60, 65, 65, 70]
      seed: 1

window: {start: 1999-01-01, end: 2006-12-31}
exposure: {duration_from: payment}

graduations:
  in_deferment: {method: whittaker, phase: deferment, basis: amounts, ages: [35, 69], sexes: [M, F]}
  in_payment: {method: whittaker, phase: payment, basis: amounts, ages: [60, 99], sexes: [M, F]}

tables:
  # The DAV takes the young ages from the population. The true rates plus a quarter stand in for it here.
  population:
    base: {name: dav2004r_second_aggregate, year: 2002}
    steps:
      - scale: {factor: 1.25}

  select:
    base: in_payment
    steps:
      # The DAV's light smoothing needs its larger data. Here the second graduation chooses its own.
      - selection: {groups: [[1, 1], [2, 5]], fit: poisson}
      - young_ages: {reference: population}
      - old_ages: {fit_ages: [85, 95], test_ages: [96, 99], fit_to: deaths, last_age: 120}
      - close: {age: 121}

  aggregate:
    base: in_deferment
    steps:
      - splice: {table: in_payment, from_age: 65}
      - smooth_joins: {ages: [64, 65]}
      - splice: {table: ultimate, from_age: 100}
      - young_ages: {reference: population}
      - cap: {reference: population, ratio: 0.9, ages: [0, 89]}

  ultimate:
    base: select
    steps:
      - keep: {ultimate: true}

  second_order_base:
    base: select
    steps:
      - deferment: {table: aggregate}

  first_order:
    base: second_order_base
    steps:
      # The DAV's size and mix: 200,000 lives, half of them men, a tenth in payment. The ages are ours.
      - volatility_margin:
          cover: annuity
          confidence: 0.95
          split: dav
          interest: 0.0275
          start_age: 65
          portfolio:
            - {sex: M, ages: [25, 64], lives: 90000}
            - {sex: M, ages: [65, 84], lives: 10000}
            - {sex: F, ages: [25, 64], lives: 90000}
            - {sex: F, ages: [65, 84], lives: 10000}
      - level_margin: {cover: annuity, rate: 0.1}
      - improve: {dav2004r: {order: first}}

annuities:
  quotes: {tables: [first_order, dav2004r_first_select], year: 2005, interest: 0.0275, ages: [40, 65], start_age: 65}
