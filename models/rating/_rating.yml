models:
  - name: int_mortality__age_events
    description: "Entries, exits and deaths by levels and age, as sums of powers of the part of the year of age."

  - name: int_mortality__repeated_deaths
    description: "The ordered pairs of deaths that look like one life's, and those that chance would give."

  - name: int_mortality__factor_models
    description: "The results of the study's factor models, as a bundle."

  - name: mortality__factor_estimates
    description: The coefficients of each factor model, with a row for each base level too.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - &model {name: factor_model, data_type: string, description: "The entry's name under factor_models."}
      - &factor
        name: factor
        data_type: string
        description: >
          A factor; age or calendar_year for a slope, a year; names joined by a colon for an interaction; intercept; or a
          law's alpha, beta, epsilon, rho, omega, m0 or m1.
      - &level {name: level, data_type: string, description: "The level, or levels joined by a colon. An amount band goes by its lowest amount."}
      - {name: estimate, data_type: double, description: "The coefficient: 0 for a base level, and null where the data gives none."}
      - {name: standard_error, data_type: double, description: Its standard error.}
      - {name: relativity, data_type: double, description: "The exponential of the estimate; null for a law's own parameters."}
      - {name: lower, data_type: double, description: The lower confidence limit of the relativity.}
      - {name: upper, data_type: double, description: The upper confidence limit of the relativity.}
      - {name: is_base, data_type: boolean, description: The row is a base level.}
      - &deaths {name: deaths, data_type: double, description: The deaths behind it.}
      - &exposure {name: exposure_years, data_type: double, description: The central exposure behind it.}
      - {name: position, data_type: integer, description: "The row's place within its model, from 1."}

  - name: mortality__factor_covariance
    description: The covariance of each two estimates of a factor model.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - *model
      - *factor
      - *level
      - {name: other_factor, data_type: string, description: The factor of the second estimate.}
      - {name: other_level, data_type: string, description: Its level.}
      - {name: covariance, data_type: double, description: Their covariance.}

  - name: mortality__factor_fits
    description: How well each factor model fits. Models of the same deaths can be compared, whatever their methods.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - *model
      - {name: method, data_type: string, description: "The model's method."}
      - {name: basis, data_type: string, description: Lives or amounts.}
      - {name: base_year, data_type: integer, description: The year whose level it describes.}
      - *deaths
      - *exposure
      - {name: parameters, data_type: integer, description: The coefficients that have an estimate.}
      - {name: log_likelihood, data_type: double, description: "The sum of the log of the force at each death, less the fitted deaths; null by amounts."}
      - {name: aic, data_type: double, description: Twice the parameters less twice the log-likelihood.}
      - {name: bic, data_type: double, description: The parameters times ln(deaths) less twice the log-likelihood.}
      - {name: cells, data_type: integer, description: "The cells by the model's factors and its age_band, and with a slope in time by year."}
      - {name: deviance, data_type: double, description: The Poisson deviance on those cells.}
      - {name: dispersion, data_type: double, description: "Pearson's chi-squared on those cells, over their number less the parameters."}
      - {name: held_out_deaths, data_type: double, description: The deaths of the held-out year or lives.}
      - {name: held_out_actual_over_expected, data_type: double, description: Their ratio to those that a fit without them expects.}
      - {name: held_out_log_likelihood, data_type: double, description: Their log-likelihood under that fit. Higher is better.}

  - name: mortality__factor_tests
    description: "A test for dropping each factor, slope or interaction, together with the interactions that hold it."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - *model
      - {name: dropped, data_type: string, description: What is dropped.}
      - {name: degrees_of_freedom, data_type: integer, description: The coefficients that go with it.}
      - {name: statistic, data_type: double, description: "The rise in deviance, over any widening of the errors; by amounts, Wald's statistic."}
      - {name: p_value, data_type: double, description: The chance of a larger one if it has no effect.}

  - name: mortality__factor_residuals
    description: "Actual over fitted deaths by bands of age and by every factor, fitted or not."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - *model
      - {name: factor, data_type: string, description: "A factor, or age."}
      - {name: level, data_type: string, description: Its level or band.}
      - {name: is_fitted, data_type: boolean, description: The factor is in the model.}
      - *exposure
      - {name: actual, data_type: double, description: "The deaths, on the model's basis."}
      - {name: expected, data_type: double, description: Those that the model gives.}
      - {name: ratio, data_type: double, description: Actual over expected.}
      - {name: residual, data_type: double, description: "Actual less expected, in standard deviations."}
      - {name: position, data_type: integer, description: "The level's place within its factor, from 1."}
