models:
  - name: mortality__backtest_scores
    description: "How well each projection, refitted up to a cut-off year, foretold the later years."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: backtest, data_type: string, description: "The backtest's name in the study."}
      - {name: projection, data_type: string, description: "The projection's name in the study."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: rank, data_type: integer, description: "The place by root_mean_squared_error within the backtest, cut-off and sex; 1 is the best."}
      - {name: cutoff_year, data_type: integer, description: "The last year that the models saw."}
      - {name: last_year, data_type: integer, description: "The last year scored."}
      - {name: cells, data_type: integer, description: "The cells scored."}
      - {name: bias, data_type: double, description: "The mean of log(projected qx / observed qx); positive where mortality was overstated."}
      - {name: mean_absolute_error, data_type: double, description: "The mean size of that log ratio."}
      - {name: root_mean_squared_error, data_type: double, description: "The root of its mean square."}
      - {name: deviance, data_type: double, description: "The Poisson deviance of the scored deaths."}
      - {name: actual_to_expected, data_type: double, description: "The scored deaths over those projected."}
      - {name: coverage, data_type: double, description: "The share of observed rates within their interval; null for a model without intervals."}
      - {name: confidence, data_type: double, description: "The share that coverage should come to."}
      - {name: overall_rank, data_type: integer, description: "The place by the mean of root_mean_squared_error over all the backtest's cut-offs."}
      - {name: age, data_type: integer, description: "The age of the life expectancy and the annuity. Both end with the last scored age."}
      - {name: observed_life_expectancy, data_type: double, description: "The years lived within the scored ages, at the observed rates of the last scored year."}
      - {name: life_expectancy_error, data_type: double, description: "The projected less the observed years; negative where people lived longer than projected."}
      - {name: life_expectancy_lower, data_type: double, description: "The lower bound for observed_life_expectancy, with the chance variation of deaths; null for a model without intervals."}
      - {name: life_expectancy_upper, data_type: double, description: "The upper bound."}
      - {name: observed_annuity, data_type: double, description: "The value of 1 at the end of each scored year, at the observed rates of the cohort that had this age just after the cut-off."}
      - {name: annuity_error, data_type: double, description: "The projected value over the observed one, less 1; negative where a reserve would have fallen short."}

  - name: mortality__backtest_rates
    description: "The cells that each backtest scores."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: backtest, data_type: string, description: "The backtest's name in the study."}
      - {name: projection, data_type: string, description: "The projection's name in the study."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: calendar_year, data_type: integer, description: "The calendar year."}
      - {name: observed_qx, data_type: double, description: "1 - exp(-deaths / central exposure)."}
      - {name: qx, data_type: double, description: "The central projection from the cut-off year."}
      - {name: lower, data_type: double, description: "The lower bound for observed_qx, with the chance variation of deaths; null for a model without intervals."}
      - {name: upper, data_type: double, description: "The upper bound."}
      - {name: cutoff_year, data_type: integer, description: "The last year that the models saw."}
