# Sauvé's thesis on an experience table for a German credit life portfolio, from the counts to the tariff.
# experience.csv is the thesis's real deaths and exposure by age, 2011 to 2015, for both sexes together.
# loans.csv is made up, and so are the loan rate and the loadings: the thesis does not publish them.
name: credit_life
description: The real counts of Sauvé's thesis on a German credit life portfolio. The loans are made up.

inputs:
  experience: {file: experience.csv, exposure_type: initial}
  loans:
    file: loans.csv
    segments: [product]
    schedules:
      # Three months without repayment, then nine equal parts.
      holiday: [1, 1, 1, 1, 0.8889, 0.7778, 0.6667, 0.5556, 0.4444, 0.3333, 0.2222, 0.1111]

graduations:
  whittaker: {method: whittaker, ages: [44, 67], order: 3, smoothing: 100, weights: mean_one}
  makeham: {method: makeham, ages: [44, 67]}
  # The thesis chooses Brass, which carries on to the ages with little data.
  brass: {method: brass, ages: [44, 67], extend_to: [0, 100], reference: reference, fit: least_squares}

tables:
  # DAV 2008 T in the thesis's mix of the sexes: (unisex - women) / (men - women) in its appendix 3.
  reference:
    base: dav2008t
    steps:
      - unisex:
          male_share: {
            44: 0.667, 45: 0.684, 46: 0.677, 47: 0.685, 48: 0.671, 49: 0.685, 50: 0.684, 51: 0.685,
            52: 0.683, 53: 0.687, 54: 0.682, 55: 0.688, 56: 0.693, 57: 0.690, 58: 0.688, 59: 0.689,
            60: 0.695, 61: 0.696, 62: 0.707, 63: 0.718, 64: 0.721, 65: 0.734, 66: 0.736, 67: 0.739}
  # The thesis derives the 7% and the 14% from counts by calendar year, which it does not publish by age. With such
  # counts, leave out the band's `rate`, and use `worst_year_margin: {cover: death, round_to: 0.01}`.
  best_estimate:
    base: brass
    steps:
      - rebates: {bands: [{ages: [68, 100], rate: 0.07}]}
  pricing:
    base: best_estimate
    steps:
      - level_margin: {cover: death, rate: 0.14}
  regulatory_unisex:
    base: dav2008t
    steps:
      - unisex: {male_share: 0.69}
  regulatory_less_40_percent:
    base: dav2008t
    steps:
      - scale: {factor: 0.6}

headline: {table: best_estimate, standard: regulatory_unisex}

actual_expected:
  tables: [best_estimate, regulatory_unisex]
  by: [age]

credit_life:
  tariff:
    tables: [pricing, regulatory_unisex]
    interest: 0.02
    loadings: {margin: 0.1, commission: 0.4, fees: 0.05}
    quotes: {ages: [30, 45, 60], terms: [36, 60], loan_rate: 0.06}
  reserves:
    tables: [best_estimate, dav2008t, regulatory_less_40_percent]
    interest: 0.02
    valuation_date: 2016-12-31
