models:
  - name: int_mortality__age_totals
    description: Exposure and deaths by age, for each sex and for all lives (U).

  - name: int_mortality__risk_days
    description: Entries, exits and deaths for each day of age.

  - name: int_mortality__kaplan_meier
    description: The product-limit rate and Greenwood's sum at each age with deaths.

  - name: mortality__crude_rates
    description: Crude rates at each age with exposure, by each estimator.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: estimator, data_type: string, description: "central, hoem or kaplan_meier; by amounts, with _amounts at the end."}
      - {name: qx, data_type: double, description: "{{ doc('mortality__qx') }}"}
      - {name: lower, data_type: double, description: The lower confidence limit of qx.}
      - {name: upper, data_type: double, description: The upper confidence limit of qx.}
      - {name: standard_error, data_type: double, description: "The standard error of qx; Greenwood's for Kaplan-Meier."}
      - {name: mx, data_type: double, description: The central death rate; only for the central estimator.}
      - {name: deaths, data_type: double, description: "Deaths. By amounts, the number of lives' deaths that would have the same variance."}
      - {name: exposure, data_type: double, description: "Years of exposure, on the same scale as deaths."}
      - {name: exposure_type, data_type: string, description: Whether exposure is central or initial.}

  - name: mortality__data_sufficiency
    description: Whether each age has enough data to graduate.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: deaths, data_type: double, description: "{{ doc('mortality__deaths') }}"}
      - {name: initial_exposure_years, data_type: double, description: "{{ doc('mortality__initial_exposure_years') }}"}
      - {name: meets_cochran, data_type: boolean, description: Deaths and survivors both reach crude_rates.min_deaths.}
      - {name: meets_min_exposure, data_type: boolean, description: Initial exposure reaches crude_rates.min_exposure.}
      - {name: is_sufficient, data_type: boolean, description: Both hold.}

  - name: mortality__age_ranges
    description: The longest run of ages with sufficient data. A sex without one has no row.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: first_age, data_type: integer, description: "The run's first age."}
      - {name: last_age, data_type: integer, description: "The run's last age."}
      - {name: deaths, data_type: double, description: "{{ doc('mortality__deaths') }}"}
