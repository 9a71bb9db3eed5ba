models:
  - name: int_mortality__merged_spells
    description: The spells of lives with several records, cut where the amount in force changes.

  - name: int_mortality__periods
    description: Every stretch of days in the window over which a life's phase and amount stay the same.

  - name: int_mortality__exposed_days
    description: Days exposed by cell, in each weight. A cell may take several rows.

  - name: int_mortality__unreported_days
    description: The days by cell that the allowance for late reports takes off the exposure, in each weight.

  - name: int_mortality__calendar
    description: One row a day, with its place in a leap year and in a common year.

  - name: int_mortality__deaths
    description: Deaths by cell, in each weight, with their days to the next birthday.

  - name: int_mortality__period_totals
    description: The spells and days in the periods, counted apart from the cells.

  - name: int_mortality__exposure_failures
    description: A row if the cells do not hold every day of the periods.

  - name: int_mortality__table_cells
    description: The exposure summed over segments, for the Python models.

  - name: mortality__exposure
    description: Exposure and deaths by sex, age, year, duration, phase and segments. Each day stands once, so it sums.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: sex, data_type: string, description: "M, F, or U where it is not known."}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: calendar_year, data_type: integer, description: "{{ doc('mortality__calendar_year') }}"}
      - {name: duration, data_type: integer, description: "{{ doc('mortality__duration') }}"}
      - {name: phase, data_type: string, description: "{{ doc('mortality__phase') }}"}
      - {name: segments, data_type: string, description: "{{ doc('mortality__segments') }}"}
      - {name: exposure_days, data_type: double, description: "{{ doc('mortality__exposure_days') }}"}
      - {name: exposure_years, data_type: double, description: "{{ doc('mortality__exposure_years') }}"}
      - {name: initial_exposure_years, data_type: double, description: "{{ doc('mortality__initial_exposure_years') }}"}
      - {name: deaths, data_type: double, description: "{{ doc('mortality__deaths') }}"}
      - {name: exposure_years_before_birthday, data_type: double, description: "{{ doc('mortality__exposure_years_before_birthday') }}"}
      - {name: amount_exposure_years, data_type: double, description: "{{ doc('mortality__amount_exposure_years') }}"}
      - {name: amount_initial_exposure_years, data_type: double, description: "{{ doc('mortality__amount_initial_exposure_years') }}"}
      - {name: amount_deaths, data_type: double, description: "{{ doc('mortality__amount_deaths') }}"}
      - {name: squared_amount_exposure_years, data_type: double, description: "{{ doc('mortality__squared_amount_exposure_years') }}"}

  - name: mortality__exposure_detail
    description: As mortality__exposure, and also by entry cohort and amount band.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: sex, data_type: string, description: "M, F, or U where it is not known."}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: calendar_year, data_type: integer, description: "{{ doc('mortality__calendar_year') }}"}
      - {name: duration, data_type: integer, description: "{{ doc('mortality__duration') }}"}
      - {name: phase, data_type: string, description: "{{ doc('mortality__phase') }}"}
      - {name: entry_year, data_type: integer, description: "{{ doc('mortality__entry_year') }}"}
      - {name: amount_band, data_type: double, description: "{{ doc('mortality__amount_band') }}"}
      - {name: segments, data_type: string, description: "{{ doc('mortality__segments') }}"}
      - {name: exposure_days, data_type: double, description: "{{ doc('mortality__exposure_days') }}"}
      - {name: exposure_years, data_type: double, description: "{{ doc('mortality__exposure_years') }}"}
      - {name: initial_exposure_years, data_type: double, description: "{{ doc('mortality__initial_exposure_years') }}"}
      - {name: deaths, data_type: double, description: "{{ doc('mortality__deaths') }}"}
      - {name: exposure_years_before_birthday, data_type: double, description: "{{ doc('mortality__exposure_years_before_birthday') }}"}
      - {name: amount_exposure_years, data_type: double, description: "{{ doc('mortality__amount_exposure_years') }}"}
      - {name: amount_initial_exposure_years, data_type: double, description: "{{ doc('mortality__amount_initial_exposure_years') }}"}
      - {name: amount_deaths, data_type: double, description: "{{ doc('mortality__amount_deaths') }}"}
      - {name: squared_amount_exposure_years, data_type: double, description: "{{ doc('mortality__squared_amount_exposure_years') }}"}

  - name: mortality__exposure_by_segment
    description: mortality__exposure with a further column for each segment. The study sets its columns, so it has no contract.
    config: {access: public, docs: {show: true}}
    columns:
      - {name: sex, data_type: string, description: "M, F, or U where it is not known."}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: calendar_year, data_type: integer, description: "{{ doc('mortality__calendar_year') }}"}
      - {name: duration, data_type: integer, description: "{{ doc('mortality__duration') }}"}
      - {name: phase, data_type: string, description: "{{ doc('mortality__phase') }}"}
      - {name: segments, data_type: string, description: "{{ doc('mortality__segments') }}"}
      - {name: exposure_days, data_type: double, description: "{{ doc('mortality__exposure_days') }}"}
      - {name: exposure_years, data_type: double, description: "{{ doc('mortality__exposure_years') }}"}
      - {name: initial_exposure_years, data_type: double, description: "{{ doc('mortality__initial_exposure_years') }}"}
      - {name: deaths, data_type: double, description: "{{ doc('mortality__deaths') }}"}
      - {name: exposure_years_before_birthday, data_type: double, description: "{{ doc('mortality__exposure_years_before_birthday') }}"}
      - {name: amount_exposure_years, data_type: double, description: "{{ doc('mortality__amount_exposure_years') }}"}
      - {name: amount_initial_exposure_years, data_type: double, description: "{{ doc('mortality__amount_initial_exposure_years') }}"}
      - {name: amount_deaths, data_type: double, description: "{{ doc('mortality__amount_deaths') }}"}
      - {name: squared_amount_exposure_years, data_type: double, description: "{{ doc('mortality__squared_amount_exposure_years') }}"}
