models:
  - name: int_mortality__graduations
    description: The results of the study's graduations, as a bundle.

  - name: mortality__graduated_rates
    description: The rates of each graduation, one row a sex and age, and in two dimensions also a duration or year.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - &graduation {name: graduation, data_type: string, description: "The graduation's name in the study."}
      - &sex {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - &age {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: qx, data_type: double, description: "{{ doc('mortality__qx') }}"}
      - &year {name: calendar_year, data_type: integer, description: "{{ doc('mortality__calendar_year') }}"}
      - &duration {name: duration, data_type: integer, description: "The select duration, from 1; null for ultimate rates and for fits that do not go by duration."}
      - {name: standard_error, data_type: double, description: "The standard error of qx, given the method and its smoothing."}
      - {name: lower, data_type: double, description: "The lower confidence limit of qx. For Whittaker-Henderson it allows for the bias of smoothing."}
      - {name: upper, data_type: double, description: The upper confidence limit of qx.}

  - name: mortality__graduation_residuals
    description: The experience that each graduation was fitted to, beside its rates, one row a cell.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - *graduation
      - *sex
      - *age
      - *year
      - *duration
      - &deaths {name: deaths, data_type: double, description: "Deaths. By amounts, the number of lives' deaths that would have the same variance."}
      - {name: initial_exposure_years, data_type: double, description: "Initial exposure, on the same scale as deaths."}
      - &expected {name: expected_deaths, data_type: double, description: Initial exposure times the graduated rate.}
      - {name: crude_qx, data_type: double, description: "Hoem's crude rate, whatever the estimator; null without exposure."}
      - {name: crude_lower, data_type: double, description: "Wilson's lower confidence limit of crude_qx."}
      - {name: crude_upper, data_type: double, description: "Wilson's upper confidence limit of crude_qx."}
      - {name: qx, data_type: double, description: The graduated rate.}
      - {name: residual, data_type: double, description: "Actual less expected deaths, in binomial standard deviations; null without exposure."}
      - {name: is_outside_interval, data_type: boolean, description: "The graduated rate lies outside the crude rate's interval."}

  - name: mortality__graduation_parameters
    description: What each fit estimated or chose.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - *graduation
      - *sex
      - name: parameter
        data_type: string
        description: >
          Whittaker-Henderson: smoothing, smoothing_duration or smoothing_calendar_year, reml and gcv.
          Makeham and Gompertz: a, b, c, applicability_r_squared and applicability_c.
          Brass: intercept, slope, and the r_squared of the crude logits on the reference's. SMR: smr.
      - {name: value, data_type: double, description: Its value.}
      - {name: standard_error, data_type: double, description: "Its standard error; null for settings, statistics and a constant on its bound."}

  - name: mortality__graduation_tests
    description: The tests of each graduation and sex. A test that the data does not allow is null.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - *graduation
      - *sex
      - {name: method, data_type: string, description: "The graduation's method."}
      - {name: chosen, data_type: string, description: "For the method best, the candidate that won."}
      - {name: comparison, data_type: string, description: "The study's first graduation of the same experience. Tests compare only within one comparison and sex."}
      - {name: rank, data_type: integer, description: "The place within the comparison by graduation_tests.rank_by, from 1; null for the method best."}
      - {name: first_age, data_type: integer, description: The first fitted age.}
      - {name: last_age, data_type: integer, description: The last fitted age.}
      - {name: base_year, data_type: integer, description: "The base year of the graduation's table."}
      - {name: cells, data_type: integer, description: The cells with exposure.}
      - *deaths
      - *expected
      - {name: actual_over_expected, data_type: double, description: "Actual over expected deaths; by amounts, in amounts."}
      - {name: effective_parameters, data_type: double, description: "The number of parameters, or a smoother's effective degrees of freedom."}
      - {name: cell_groups, data_type: integer, description: "Groups of neighbouring cells with at least 5 expected deaths, on which chi-squared, signs and runs are taken."}
      - {name: chi_squared, data_type: double, description: "The sum of the groups' squared residuals, with binomial variance."}
      - {name: degrees_of_freedom, data_type: double, description: "The groups less the effective parameters; null below 1."}
      - {name: chi_squared_p_value, data_type: double, description: The chance of a larger chi-squared.}
      - {name: poisson_chi_squared, data_type: double, description: "The sum of (actual - expected)^2 / expected: chi-squared without the factor 1 - q in the variance."}
      - {name: positive_residuals, data_type: integer, description: The groups with more deaths than expected.}
      - {name: signs_p_value, data_type: double, description: The exact two-sided p-value of that number.}
      - {name: runs, data_type: integer, description: The runs of groups with residuals of one sign.}
      - {name: runs_p_value, data_type: double, description: The exact chance of so few runs or fewer.}
      - {name: outside_interval, data_type: integer, description: "The cells whose graduated rate lies outside the crude rate's interval."}
      - {name: smoothness, data_type: double, description: "The sum of squared differences of qx along age, of graduation_tests.smoothness_order."}
      - {name: deviance, data_type: double, description: The binomial deviance.}
      - {name: aic, data_type: double, description: The deviance plus twice the effective parameters.}
      - {name: bic, data_type: double, description: The deviance plus ln(cells) times the effective parameters.}
      - {name: held_out_deviance, data_type: double, description: The deviance in the last calendar years of a fit that did not see them.}
      - {name: held_out_actual_over_expected, data_type: double, description: Actual over expected deaths in those years.}
