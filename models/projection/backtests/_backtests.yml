models:
  - name: mortality__backtest_scores
    description: "How well each projection, refitted up to a cut-off year, foretold the later years."
    config: {access: public, contract: {enforced: true}}
    columns:
      - {name: backtest, data_type: string, description: "The backtest's name in the study."}
      - {name: projection, data_type: string, description: "The projection's name in the study."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: rank, data_type: integer, description: "The place by root_mean_squared_error within the backtest and sex; 1 is the best."}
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

  - name: mortality__backtest_rates
    description: "The cells that each backtest scores."
    config: {access: public, contract: {enforced: true}}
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
