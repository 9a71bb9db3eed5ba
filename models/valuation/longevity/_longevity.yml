models:
  - name: int_mortality__longevity
    description: "The longevity assessments and the hedges, as a bundle."

  - name: mortality__longevity_shortfalls
    description: "Each table against each projection, once that is rebased to the table's level."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: assessment, data_type: string, description: "The entry's name under longevity."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: projection, data_type: string, description: "The projection's name."}
      - {name: liability, data_type: string, description: "annuity for 1 a year at one age, or book."}
      - {name: sex, data_type: string, description: "The annuitant's sex; null for the book."}
      - {name: age, data_type: integer, description: "The annuitant's age; null for the book."}
      - {name: table_value, data_type: double, description: The present value on the table.}
      - {name: model_value, data_type: double, description: The present value on the rebased projection.}
      - {name: shortfall, data_type: double, description: model_value / table_value - 1. It is positive where the table holds too little.}
      - {name: classification, data_type: string, description: "serious from 10%, significant from 5%, moderate from 2%, monitor, or OK."}
      - {name: table_life_expectancy, data_type: double, description: "The cohort's life expectancy on the table; null for the book."}
      - {name: model_life_expectancy, data_type: double, description: The same on the rebased projection.}
      - {name: population_value, data_type: double, description: "The present value on the projection's own rates; null where they do not reach."}
      - {name: population_life_expectancy, data_type: double, description: The life expectancy on those rates.}

  - name: mortality__longevity_classes
    description: "Each table's class over all projections."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: assessment, data_type: string, description: "The entry's name under longevity."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: liability, data_type: string, description: "annuity for 1 a year at one age, or book."}
      - {name: shortfall, data_type: double, description: "The mean over the projections, and for annuities over the sexes and ages."}
      - {name: lowest_shortfall, data_type: double, description: The lowest of these.}
      - {name: highest_shortfall, data_type: double, description: The highest of these.}
      - {name: classification, data_type: string, description: "serious from 10%, significant from 5%, moderate from 2%, monitor, or OK."}

  - name: mortality__longevity_stresses
    description: "The Solvency II shock, each socio-economic group's factors, and the stress of the trend, on each table."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: assessment, data_type: string, description: "The entry's name under longevity."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: stress, data_type: string, description: "shock, group, or for the stresses of the trend mean_trend (their mean) and worst_trend (the costliest)."}
      - {name: group_name, data_type: string, description: "The group's name; null for the other stresses."}
      - {name: liability, data_type: string, description: "annuity for 1 a year at one age, or book."}
      - {name: sex, data_type: string, description: "The annuitant's sex; null for the book."}
      - {name: age, data_type: integer, description: "The annuitant's age; null for the book."}
      - {name: table_value, data_type: double, description: The present value on the table.}
      - {name: stressed_value, data_type: double, description: The present value on the stressed rates.}
      - {name: increase, data_type: double, description: stressed_value / table_value - 1.}
      - {name: table_life_expectancy, data_type: double, description: "The cohort's life expectancy on the table; null for the book."}
      - {name: stressed_life_expectancy, data_type: double, description: The same on the stressed rates; null for the trend.}
      - {name: net_increase, data_type: double, description: "For the book under the shock: the increase, less what the death cover gains; null without death_cover."}
      - {name: trend_margin, data_type: double, description: "For the trend: the flat addition to the yearly improvement that costs as much."}

  - name: mortality__unexpected_longevity
    description: "Quantiles of the present value over each projection's simulated paths."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: assessment, data_type: string, description: "The entry's name under longevity."}
      - {name: table_name, data_type: string, description: "The table that the projection is rebased to; null for the population's own rates."}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: projection, data_type: string, description: "The projection's name."}
      - {name: liability, data_type: string, description: "annuity for 1 a year at one age, or book."}
      - {name: sex, data_type: string, description: "The annuitant's sex; null for the book."}
      - {name: age, data_type: integer, description: "The annuitant's age; null for the book."}
      - {name: confidence, data_type: double, description: The share of paths with a lower value.}
      - {name: central_value, data_type: double, description: The present value on the central projection.}
      - {name: mean_value, data_type: double, description: The mean over the paths.}
      - {name: quantile_value, data_type: double, description: The quantile over the paths.}
      - {name: increase, data_type: double, description: quantile_value / central_value - 1.}
      - {name: net_increase, data_type: double, description: "For the book: the same for annuities and death cover together, as a share of the annuities' value; null without death_cover."}

  - name: mortality__one_year_risk
    description: "One-year value-at-risk for the trend, beside the run-off figure and the shock on the same rates."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: assessment, data_type: string, description: "The entry's name under longevity."}
      - {name: table_name, data_type: string, description: "The table that the projection is rebased to; null for the population's own rates."}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: projection, data_type: string, description: "The projection's name."}
      - {name: liability, data_type: string, description: "annuity for 1 a year at one age, or book."}
      - {name: sex, data_type: string, description: "The annuitant's sex; null for the book."}
      - {name: age, data_type: integer, description: "The annuitant's age; null for the book."}
      - {name: confidence, data_type: double, description: The level of both quantiles.}
      - {name: central_value, data_type: double, description: The present value on the central projection.}
      - {name: mean_value, data_type: double, description: The mean over the refitted projections.}
      - {name: quantile_value, data_type: double, description: "Their quantile, by Harrell and Davis's estimator."}
      - {name: one_year_increase, data_type: double, description: quantile_value / mean_value - 1.}
      - {name: run_off_increase, data_type: double, description: "The quantile over whole paths, over central_value, less 1."}
      - {name: shock_increase, data_type: double, description: "The value under the assessment's shock, over central_value, less 1."}
      - {name: refits, data_type: integer, description: The simulated years.}
      - {name: failed_refits, data_type: integer, description: "Those whose fit failed, and which are left out."}

  - name: mortality__longevity_distribution
    description: "Every percentile of the present value over each projection's simulated paths."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: assessment, data_type: string, description: "The entry's name under longevity."}
      - {name: table_name, data_type: string, description: "The table that the projection is rebased to; null for the population's own rates."}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: projection, data_type: string, description: "The projection's name."}
      - {name: liability, data_type: string, description: "annuity for 1 a year at one age, or book."}
      - {name: sex, data_type: string, description: "The annuitant's sex; null for the book."}
      - {name: age, data_type: integer, description: "The annuitant's age; null for the book."}
      - {name: share_of_paths, data_type: double, description: "The share of paths with a lower value, from 0.01 to 0.99."}
      - {name: increase, data_type: double, description: "That value over the central projection's, less 1."}

  - name: mortality__hedge_values
    description: "The value of each hedge at inception, on the best estimate."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: hedge, data_type: string, description: "The entry's name under hedges."}
      - {name: instrument, data_type: string, description: "q_forward, s_forward, longevity_swap or survivor_bond."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: fixed_leg, data_type: double, description: "The present value of the fixed payments; a bond's price."}
      - {name: floating_leg, data_type: double, description: The present value of the expected floating payments.}
      - {name: value, data_type: double, description: The value to the hedger. A risk premium makes it negative.}

  - name: mortality__hedge_payments
    description: Each settlement date of each hedge.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: hedge, data_type: string, description: "The entry's name under hedges."}
      - {name: time, data_type: double, description: The years since inception.}
      - {name: expected_rate, data_type: double, description: The index on the best estimate.}
      - {name: fixed_rate, data_type: double, description: The agreed rate.}
      - {name: realised_rate, data_type: double, description: The index as it turned out; null if not yet known.}
      - {name: fixed_payment, data_type: double, description: The notional times the multiplier and the fixed rate.}
      - {name: expected_payment, data_type: double, description: The same on the expected rate.}
      - {name: settlement, data_type: double, description: "What the hedger receives on the realised rate: the net of the legs, or a bond's coupon."}

  - name: mortality__hedge_effectiveness
    description: "How much of the book's variance over the paths each hedge removes."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: assessment, data_type: string, description: "The entry's name under longevity."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: projection, data_type: string, description: "The projection's name."}
      - {name: hedge, data_type: string, description: "The entry's name under hedges; null for all of the assessment's hedges together."}
      - {name: unhedged_deviation, data_type: double, description: "The standard deviation of the book's present value, with its death cover, from the index's trend alone."}
      - {name: hedged_deviation, data_type: double, description: "The same, net of the hedge's gains."}
      - {name: variance_reduction, data_type: double, description: The share of the variance that is removed. It is negative if the hedge is far too large.}
      - {name: best_scale, data_type: double, description: The factor on the notional that removes the most.}
      - {name: best_variance_reduction, data_type: double, description: The share that is removed at that size.}
      - {name: chance_deviation, data_type: double, description: "The standard deviation from the chance of when the book's lives die."}
      - {name: trend_gap_deviation, data_type: double, description: "The standard deviation from the book's trend differing from the index's."}
      - {name: variance_reduction_with_basis_risk, data_type: double, description: "The share that is removed of all three variances together."}
      - {name: best_variance_reduction_with_basis_risk, data_type: double, description: The same at the best size.}
