models:
  - name: int_mortality__grouped_cells
    description: Grouped experience summed into cells of single ages, with a further column for each expected figure of the input.
    columns:
      - {name: sex, data_type: string}
      - {name: age, data_type: integer}
      - {name: calendar_year, data_type: integer}
      - {name: duration, data_type: integer}
      - {name: segments, data_type: string}
      - {name: deaths, data_type: double}
      - {name: exposure_years, data_type: double}
      - {name: initial_exposure_years, data_type: double}
      - {name: amount_deaths, data_type: double}
      - {name: amount_exposure_years, data_type: double}
      - {name: amount_initial_exposure_years, data_type: double}
      - {name: squared_amount_exposure_years, data_type: double}
