models:
  - name: int_mortality__compared_rates
    description: The compared tables' rates in the years of the window. A table without any has one row of nulls.

  - name: int_mortality__expected_cells
    description: Each cell of exposure with the deaths that each comparison expects, which are null where it has no rate.

  - name: int_mortality__expected_totals
    description: Those cells summed for each table, basis and grouping.

  - name: int_mortality__comparison_failures
    description: Comparisons that would give wrong numbers.

  - name: int_mortality__comparison_warnings
    description: Tables that cover only part of the exposure, and the findings in the records whose weight depends on their use.

  - name: int_mortality__class_warnings
    description: Classes of lives that are held against one table, and classes of a table set that no life has.

  - name: mortality__expected_cells
    description: >-
      Actual and expected deaths in each cell that a compared table covers. Pick one `table_name`, sum any rows, and give
      the sums to `mortality_ratio`.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "The table, table set or expected deaths of the input, as `actual_expected.tables` names it."}
      - {name: rate_table, data_type: string, description: "The table that gives the cell its rate. It is null for expected deaths of the input."}
      - {name: version, data_type: integer, description: That table's version.}
      - {name: decrement, data_type: string, description: "death, or the other exit that the table is for. Its exits then stand for the deaths."}
      - {name: sex, data_type: string, description: "M, F, or U where it is not known."}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: calendar_year, data_type: integer, description: "{{ doc('mortality__calendar_year') }}"}
      - {name: duration, data_type: integer, description: "{{ doc('mortality__duration') }}"}
      - {name: phase, data_type: string, description: "{{ doc('mortality__phase') }}"}
      - {name: entry_year, data_type: integer, description: "{{ doc('mortality__entry_year') }}"}
      - {name: amount_band, data_type: double, description: "{{ doc('mortality__amount_band') }}"}
      - {name: segments, data_type: string, description: "{{ doc('mortality__segments') }}"}
      - {name: exposure_years, data_type: double, description: "{{ doc('mortality__exposure_years') }}"}
      - {name: initial_exposure_years, data_type: double, description: "{{ doc('mortality__initial_exposure_years') }}"}
      - {name: deaths, data_type: double, description: "{{ doc('mortality__deaths') }}"}
      - {name: expected_deaths, data_type: double, description: "Initial exposure times the table's q, or the input's own figure."}
      - {name: variance, data_type: double, description: "The variance of the deaths under the table. As they are a Poisson count, it equals the expected deaths."}
      - {name: amount_deaths, data_type: double, description: "The amounts that died. The columns by amounts are null where amounts are absent or withheld."}
      - {name: amount_expected_deaths, data_type: double, description: The amounts that are expected to die.}
      - {name: amount_variance, data_type: double, description: The variance of the amounts that die under the table.}

  - name: mortality__actual_expected
    description: Actual against expected deaths for each table and grouping. Dimensions outside the grouping are null.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "The table, table set or expected deaths of the input, as `actual_expected.tables` names it."}
      - {name: version, data_type: integer, description: "The table's version. It is null for a set, and for expected deaths of the input."}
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
      - {name: expected, data_type: double, description: "Initial exposure times the table's q, or the input's own figure."}
      - {name: ratio, data_type: double, description: Actual over expected.}
      - {name: lower, data_type: double, description: "The ratio's lower confidence limit."}
      - {name: upper, data_type: double, description: "The ratio's upper confidence limit."}
      - {name: credibility, data_type: double, description: "The limited-fluctuation credibility, from 0 to 1."}
      - {name: credible_ratio, data_type: double, description: "The ratio, blended with 1 by its credibility."}
      - {name: uncovered_exposure_years, data_type: double, description: Exposure for which the table has no rate. It is in no other column.}
      - {name: uncovered_deaths, data_type: double, description: The deaths in that exposure.}
      - {name: decrement, data_type: string, description: "death, or the other exit that the table is for. Its exits then stand for the deaths."}
