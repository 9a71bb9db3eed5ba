models:
  - name: mortality__selection_factors
    description: The factors of each selection step.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: step, data_type: integer, description: "The step's place in the table's recipe, from 1."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: first_duration, data_type: integer, description: "The group's first duration."}
      - {name: last_duration, data_type: integer, description: "The group's last duration."}
      - {name: factor, data_type: double, description: "The select rates over the ultimate rates."}
      - {name: standard_error, data_type: double, description: "The factor's standard error; null if it was given."}
      - {name: actual, data_type: double, description: "The group's deaths, in lives or amounts; null if the factor was given."}
      - {name: expected, data_type: double, description: "The deaths that the ultimate rates of the first pass expect of the group."}

  - name: mortality__old_age_laws
    description: The laws that each old_ages step fitted, and their ranks on the held-out ages.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: step, data_type: integer, description: "The step's place in the table's recipe, from 1."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: law, data_type: string, description: "The law's name."}
      - {name: is_chosen, data_type: boolean, description: "The table uses this law."}
      - {name: refusal, data_type: string, description: "Why the law cannot be used; null if it can."}
      - {name: parameters, data_type: string, description: "The fitted parameters, as a JSON object."}
      - {name: deviation, data_type: double, description: "Expected less actual deaths, over expected, on the held-out ages."}
      - {name: deviation_rank, data_type: integer, description: "The rank by the size of the deviation, from 1. Refused laws are ranked too."}
      - {name: log_likelihood, data_type: double, description: "The binomial log-likelihood on the held-out ages, without its constant."}
      - {name: log_likelihood_rank, data_type: integer, description: "The rank by log-likelihood, from 1."}
      - {name: chi_squared, data_type: double, description: "Chi-squared on the held-out ages."}
      - {name: chi_squared_rank, data_type: integer, description: "The rank by chi-squared, from 1."}

  - name: mortality__old_age_curves
    description: The rates of each fitted old-age law, from the first fitted age to the last age.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: step, data_type: integer, description: "The step's place in the table's recipe, from 1."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: law, data_type: string, description: "The law's name."}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: qx, data_type: double, description: "{{ doc('mortality__qx') }}"}
      - {name: observed_qx, data_type: double, description: "The rate that the law was fitted to or tested on; null at other ages."}

  - name: mortality__rebates
    description: The rebate of each band of each rebates step.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: step, data_type: integer, description: "The step's place in the table's recipe, from 1."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: first_age, data_type: integer, description: "The first age that gets it."}
      - {name: last_age, data_type: integer, description: "The last age that gets it."}
      - {name: rate, data_type: double, description: "The share taken off the rates."}
      - {name: worst_year, data_type: integer, description: "The calendar year that set the rate; null unless the years gave it."}
      - {name: yearly_ratios, data_type: string, description: "Each calendar year's actual over expected before this step, as a JSON object."}

  - name: mortality__margins
    description: The margin of each margin step.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: step, data_type: integer, description: "The step's place in the table's recipe, from 1."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: margin, data_type: string, description: "volatility, level or worst_year."}
      - {name: cover, data_type: string, description: "annuity or death."}
      - {name: rate, data_type: double, description: "The margin, as a fraction."}
      - {name: factor, data_type: double, description: "What the rates were multiplied by."}
      - {name: confidence, data_type: double, description: "For volatility, the confidence that the sexes' margins reach together under the normal law."}
      - {name: lives, data_type: double, description: "For volatility, the lives of this sex in the model portfolio."}
      - {name: expected, data_type: double, description: "For volatility, the reserves or claims that their deaths are expected to bring in a year."}
      - {name: standard_deviation, data_type: double, description: "For volatility, the standard deviation of that sum."}
      - {name: worst_year, data_type: integer, description: "The calendar year that set the rate; null unless the years gave it."}
      - {name: yearly_ratios, data_type: string, description: "Each calendar year's actual over expected before this step, as a JSON object."}

  - name: mortality__credibility
    description: >
      What each credibility step found, for each sex and group. Below, b is a life's amount (1 by lives), f its exposure
      and q the standard rate.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: step, data_type: integer, description: "The step's place in the recipe, from 1."}
      - {name: method, data_type: string, description: "The step's method."}
      - {name: basis, data_type: string, description: Lives or amounts.}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: levels, data_type: string, description: "The group, as JSON; null for the whole experience."}
      - {name: is_used, data_type: boolean, description: "The table takes this row's ratio."}
      - {name: deaths, data_type: double, description: The number of deaths.}
      - {name: expected_deaths, data_type: double, description: The sum of f q.}
      - {name: actual, data_type: double, description: The sum of b over the deaths.}
      - {name: expected, data_type: double, description: The sum of b f q.}
      - {name: squares, data_type: double, description: The sum of b^2 f q.}
      - {name: correction, data_type: double, description: "The sum of b^2 f q^2 for the binomial variance, and else 0."}
      - {name: ratio, data_type: double, description: Actual over expected.}
      - {name: z, data_type: double, description: "The credibility, from 0 to 1."}
      - {name: prior, data_type: double, description: The ratio that takes the rest of the weight.}
      - {name: credible_ratio, data_type: double, description: "The blend, by which the rates are multiplied."}
      - {name: standard_error, data_type: double, description: The root of its mean squared distance from the true ratio.}
      - {name: between, data_type: double, description: "For Buhlmann's methods, the variance of the groups' true ratios."}
