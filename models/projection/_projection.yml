models:
  - name: int_mortality__projections
    description: The results of the study's projections and backtests, as a bundle.

  - name: mortality__projection_fits
    description: "How well each projection fits its data, by sex. Compare likelihoods only between fits to the same cells under the same distribution."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: projection, data_type: string, description: "The projection's name in the study."}
      - {name: population, data_type: string, description: "The population that was fitted."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: model, data_type: string, description: "The kind of model, as the study names it."}
      - {name: deviance, data_type: double, description: "Binomial for cbd and m7, else Poisson; null where the model defines none."}
      - {name: log_likelihood, data_type: double, description: "With its constant terms; null where the model defines none."}
      - {name: parameters, data_type: double, description: "The number of free parameters, or the effective dimension of a smoother."}
      - {name: converged, data_type: boolean, description: "Always true, since a fit that does not converge stops the build."}
      - {name: observations, data_type: integer, description: "The cells that have weight."}
      - {name: aic, data_type: double, description: "Akaike's criterion; lower is better."}
      - {name: bic, data_type: double, description: "The Bayesian criterion, on the number of observations; lower is better."}
      - {name: iterations, data_type: integer, description: "The steps that the fit took; null where it is solved at once."}
      - {name: first_age, data_type: integer, description: "The first fitted age."}
      - {name: last_age, data_type: integer, description: "The last fitted age."}
      - {name: first_year, data_type: integer, description: "The first fitted year."}
      - {name: last_year, data_type: integer, description: "The last fitted year."}
      - {name: has_notional_exposure, data_type: boolean, description: "Whether the exposure is assumed. If so, the deviance and the likelihood scale with that assumption."}

  - name: mortality__projection_parameters
    description: "The estimated parameters of each projection. At most one of age, calendar_year and birth_year is filled."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: projection, data_type: string, description: "The projection's name in the study."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: parameter, data_type: string, description: "The parameter's name in the model's formula."}
      - {name: age, data_type: integer, description: "The age, for a parameter by age."}
      - {name: calendar_year, data_type: integer, description: "The year, for a parameter by period."}
      - {name: birth_year, data_type: integer, description: "The calendar year less the age, for a parameter by cohort."}
      - {name: value, data_type: double, description: "The estimate."}

  - name: mortality__projection_tests
    description: "The tests between nested models that some projections carry out."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: projection, data_type: string, description: "The projection's name in the study."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: test, data_type: string, description: "What is tested against what."}
      - {name: statistic, data_type: double, description: "The F or likelihood-ratio statistic."}
      - {name: degrees_of_freedom, data_type: double, description: "Of the statistic, or of an F statistic's numerator."}
      - {name: denominator_degrees_of_freedom, data_type: double, description: "Of an F statistic's denominator; else null."}
      - {name: p_value, data_type: double, description: "The chance of so large a statistic if the smaller model holds."}

  - name: mortality__projection_residuals
    description: "The residual of each fitted cell that has weight."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: projection, data_type: string, description: "The projection's name in the study."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: calendar_year, data_type: integer, description: "The calendar year."}
      - {name: birth_year, data_type: integer, description: "The calendar year less the age."}
      - {name: deaths, data_type: double, description: "{{ doc('mortality__deaths') }}"}
      - {name: exposure_years, data_type: double, description: "Central exposure in years."}
      - {name: observed_qx, data_type: double, description: "1 - exp(-deaths / exposure_years)."}
      - {name: residual, data_type: double, description: "The deviance residual, not scaled; positive where more died than were fitted."}

  - name: mortality__projected_rates
    description: "The rates of each projection, from its first fitted year to the horizon."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: projection, data_type: string, description: "The projection's name in the study."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: calendar_year, data_type: integer, description: "The calendar year."}
      - {name: qx, data_type: double, description: "The fitted or central projected probability of dying within the year of age."}
      - {name: lower, data_type: double, description: "The lower bound of qx at the projection's confidence; null where it has none."}
      - {name: upper, data_type: double, description: "The upper bound."}
      - {name: is_projected, data_type: boolean, description: "Whether the year lies after the last fitted one."}

  - name: mortality__projection_improvements
    description: "Observed, fitted and projected yearly improvement, by band of five ages and by decade."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: projection, data_type: string, description: "The projection's name in the study."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: basis, data_type: string, description: "observed, fitted, or projected for a decade that ends after the last fitted year."}
      - {name: first_age, data_type: integer, description: "The band's first age."}
      - {name: last_age, data_type: integer, description: "The band's last age."}
      - {name: first_year, data_type: integer, description: "The year at the decade's start."}
      - {name: last_year, data_type: integer, description: "The year at its end, ten years on."}
      - {name: improvement, data_type: double, description: "The yearly rate at which the sum of the band's qx fell; 0.02 is 2%."}

  - name: mortality__projected_life_expectancies
    description: "Life expectancy under each closed projection. A cohort that outlives the horizon has no row."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: projection, data_type: string, description: "The projection's name in the study."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: basis, data_type: string, description: "period for the rates of one year, or cohort for those of the years as they come."}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: calendar_year, data_type: integer, description: "The calendar year."}
      - {name: life_expectancy, data_type: double, description: "The curtate expectation plus 0.5, on the central rates."}
      - {name: lower, data_type: double, description: "The lower bound at the projection's confidence; null where it has none."}
      - {name: upper, data_type: double, description: "The upper bound."}
