models:
  - name: mortality__step_effects
    description: >
      What each step of a published table's recipe does, on the terms of `headline`. Each step starts where the one before
      ends, so the effects add up. A table that is not closed counts as ending after its last age.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: step, data_type: integer, description: "The number of the step; 0 for the base."}
      - {name: step_name, data_type: string, description: "Its key, or `base`."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: age, data_type: integer, description: "The exact age at which the life is selected."}
      - {name: calendar_year, data_type: integer, description: "The year in which it has that age; null if the table has none."}
      - {name: interest, data_type: double, description: "The annuity's yearly rate."}
      - {name: qx_before, data_type: double, description: "The ultimate rate before the step."}
      - {name: qx_after, data_type: double, description: "The ultimate rate after the step."}
      - {name: life_expectancy_before, data_type: double, description: "Cohort life expectancy before the step."}
      - {name: life_expectancy_after, data_type: double, description: "Cohort life expectancy after the step."}
      - {name: annuity_before, data_type: double, description: "The value of 1 a year in advance before the step."}
      - {name: annuity_after, data_type: double, description: "The value of 1 a year in advance after the step."}
      - {name: is_closed, data_type: boolean, description: "The table is closed after the step."}

  - name: mortality__step_reserves
    description: >
      Each valuation's reserve after each step of its tables. The last is that of mortality__reserves.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: valuation, data_type: string, description: "The entry's name in the study."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: step, data_type: integer, description: "The number of the step; 0 for the base."}
      - {name: step_name, data_type: string, description: "Its key, or `base`."}
      - {name: reserve, data_type: double, description: "The reserve of the contracts that the table covers at that step."}
      - {name: is_sampled, data_type: boolean, description: "The book has over 2,000 cells, so the earlier steps come from an even sample of them."}
