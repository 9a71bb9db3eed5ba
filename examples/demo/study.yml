# The demo. Its contracts are SIMULATED from DAV 2004 R, second order, with a seed and some spoilt rows.
name: demo
description: A simulated book of German annuities. No real person or insurer stands behind it.

inputs:
  policies:
    simulated: {table: dav2004r_second_select, contracts: 80000, dirt: 0.01, seed: 1}
    segments: [channel]

window: {start: 2005-01-01, end: 2014-12-31}

exposure:
  duration_from: payment
  amount_bands: [1200, 2000, 3500]

actual_expected:
  tables: [dav2004r_second_select]
  by: [sex, age, calendar_year, [phase, duration], amount_band, entry_year, channel]

graduations:
  smooth: {method: whittaker, ages: [55, 95], order: 3, smoothing: 1000}

tables:
  experience: {base: smooth}

annuities:
  for_life: {tables: [dav2004r_second_select], year: 2015, interest: 0.0275, ages: [45, 65], start_age: 65}
  for_20_years: {tables: [experience], interest: 0.0275, ages: [65], term: 20}
