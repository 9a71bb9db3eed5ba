models:
  - name: int_mortality__compared_rates
    description: The compared tables' rates in the years of the window. A table without any has one row of nulls.

  - name: int_mortality__expected_cells
    description: Each cell of exposure with each compared table's rate on the cell's age basis, which is null where it has none.

  - name: int_mortality__expected_totals
    description: Those cells summed for each table, basis and grouping.

  - name: int_mortality__comparison_failures
    description: Comparisons that would give wrong numbers.

  - name: int_mortality__comparison_warnings
    description: Tables that cover only part of the exposure, and the findings in the records whose weight depends on their use.

  - name: mortality__actual_expected
    description: Actual against expected deaths for each table and grouping. Dimensions outside the grouping are null.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: basis, data_type: string, description: lives or amounts.}
      - {name: dimensions, data_type: string, description: "total, or the names that the row is grouped by."}
      - {name: sex, data_type: string, description: "M, F, or U where it is not known."}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: calendar_year, data_type: integer, description: "{{ doc('mortality__calendar_year') }}"}
      - {name: duration, data_type: integer, description: "{{ doc('mortality__duration') }}"}
      - {name: phase, data_type: string, description: "{{ doc('mortality__phase') }}"}
      - {name: entry_year, data_type: integer, description: "{{ doc('mortality__entry_year') }}"}
      - {name: amount_band, data_type: double, description: "{{ doc('mortality__amount_band') }}"}
      - {name: segments, data_type: string, description: "{{ doc('mortality__segments') }}"}
      - {name: exposure_years, data_type: double, description: "{{ doc('mortality__exposure_years') }}"}
      - {name: actual, data_type: double, description: "Deaths, or their amounts."}
      - {name: expected, data_type: double, description: "Initial exposure times the table's q."}
      - {name: ratio, data_type: double, description: Actual over expected.}
      - {name: lower, data_type: double, description: "The ratio's lower confidence limit."}
      - {name: upper, data_type: double, description: "The ratio's upper confidence limit."}
      - {name: credibility, data_type: double, description: "The limited-fluctuation credibility, from 0 to 1."}
      - {name: credible_ratio, data_type: double, description: "The ratio, blended with 1 by its credibility."}
      - {name: uncovered_exposure_years, data_type: double, description: Exposure for which the table has no rate. It is in no other column.}
      - {name: uncovered_deaths, data_type: double, description: The deaths in that exposure.}
      - {name: decrement, data_type: string, description: "death, or the other exit that the table is for. Its exits then stand for the deaths."}
