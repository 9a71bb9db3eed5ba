models:
  - name: int_mortality__portfolio_columns
    description: How well each column of the portfolio is filled, for mortality__column_profile.

  - name: int_mortality__lost_contracts
    description: A row for each valuation whose reserves do not account for every contract.

  - name: int_mortality__portfolio_repeats
    description: How many contracts there are, and how many repeat the policy number of another.

  - name: int_mortality__portfolio_members
    description: The rows of the portfolio and of the earlier one.

  - name: int_mortality__portfolio_people
    description: "A sample of the people, each in cells of their own, from which chance is measured."

  - name: int_mortality__movement_cells
    description: The cells of the books that lie between two valuations.

  - name: int_mortality__portfolio_profiles
    description: Contracts that differ in nothing that their annuity factor depends on.

  - name: int_mortality__portfolio_points
    description: "Each profile at each valuation date, with its cell's keys and the first rule that it breaks."

  - name: int_mortality__portfolio_cells
    description: Contracts with the same terms whose ages and starts lie within one month.

  - name: int_mortality__portfolio
    description: "The factor grids and cash flows of the cells, as a bundle."

  - name: int_mortality__portfolio_factors
    description: The annuity factor of each cell on each table.
    columns:
      - {name: valuation, data_type: string, description: "The entry's name under valuations."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: cell, data_type: bigint, description: The cell.}
      - {name: factor, data_type: double, description: "The factor at the cell's lowest ages and earliest start; null if there is none."}
      - {name: age_slope, data_type: double, description: The change for each day of age.}
      - {name: start_slope, data_type: double, description: The change for each day by which payment starts later.}
      - {name: second_age_slope, data_type: double, description: "The change for each day of the second life's age."}
      - {name: reason, data_type: string, description: Why the table gives no factor.}

  - name: int_mortality__profile_factors
    description: The annuity factor of each profile on each table, interpolated within its cell.

  - name: int_mortality__valued_contracts
    description: Each contract joined to its factor on each table.

  - name: mortality__contract_reserves
    description: "Each contract of the portfolio and of the assurances, on each table of each valuation."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: valuation, data_type: string, description: "The entry's name under valuations."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: policy_id, data_type: string, description: "The contract's number."}
      - {name: record_number, data_type: bigint, description: "The contract's row in the input, from 1."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: exact_age, data_type: double, description: The age on the valuation date.}
      - {name: phase, data_type: string, description: "deferment, payment, or assurance."}
      - {name: segments, data_type: string, description: "{{ doc('mortality__segments') }}"}
      - {name: amount, data_type: double, description: "The yearly amount, or the sum assured."}
      - {name: annuity_factor, data_type: double, description: The value of 1 a year; null for an assurance and for a contract that is not valued.}
      - {name: reserve, data_type: double, description: "The amount times the factor, or an assurance's gross reserve, which may be negative; null if the contract is in mortality__unvalued_contracts."}
      - {name: is_in_force, data_type: boolean, description: "False if it ended by the valuation date or had not started, and so has no reserve."}
      - {name: product, data_type: string, description: An assurance's entry under products; null for an annuity.}

  - name: mortality__tranche_reserves
    description: The rows of mortality__contract_reserves for the portfolio, split by tranche.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: valuation, data_type: string, description: "The entry's name under valuations."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: policy_id, data_type: string, description: "The contract's number."}
      - {name: person_id, data_type: string, description: "The member's number, if the input has one."}
      - {name: record_number, data_type: bigint, description: "The contract's row in the input, from 1."}
      - {name: tranche, data_type: string, description: "Its name under inputs.portfolio.tranches, or the value of the column tranche."}
      - {name: amount, data_type: double, description: The yearly amount of this tranche.}
      - {name: annuity_factor, data_type: double, description: The value of 1 a year; null if the contract is not valued.}
      - {name: reserve, data_type: double, description: The amount times the factor.}

  - name: mortality__unvalued_contracts
    description: "The contracts that have no reserve on a table, and why."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: valuation, data_type: string, description: "The entry's name under valuations."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: policy_id, data_type: string, description: "The contract's number."}
      - {name: record_number, data_type: bigint, description: "The contract's row in the input, from 1."}
      - {name: amount, data_type: double, description: The yearly amount.}
      - {name: rule, data_type: string, description: "The first rule that the contract breaks, or not_covered_by_table."}
      - {name: message, data_type: string, description: "What is wrong, and how to mend it."}

  - name: mortality__reserves
    description: The reserve of the whole book and of each segment. Each dimension adds up to the total.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: valuation, data_type: string, description: "The entry's name under valuations."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: dimension, data_type: string, description: "total, sex, phase, product, or one of the inputs' segment columns."}
      - {name: segment, data_type: string, description: The value of that dimension; null for the total and where it is empty.}
      - {name: contracts, data_type: bigint, description: The contracts that are valued.}
      - {name: amount, data_type: double, description: Their yearly amounts and sums assured.}
      - {name: reserve, data_type: double, description: Their reserves; null if no contract is valued.}
      - {name: unvalued_contracts, data_type: bigint, description: The contracts that the reserve leaves out.}
      - {name: unvalued_amount, data_type: double, description: "Their yearly amounts, as far as these are valid."}
      - {name: ended_contracts, data_type: bigint, description: "The contracts that ended by the valuation date, by death or otherwise."}

  - name: mortality__cash_flows
    description: The expected payments of the valued contracts in each year from the valuation date.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: valuation, data_type: string, description: "The entry's name under valuations."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: year, data_type: integer, description: "The year after the valuation date, from 1."}
      - {name: starts_on, data_type: date, description: "That year's first day. A payment in arrears on that day belongs to the year before."}
      - {name: expected_payments, data_type: double, description: "The payments, each times the chance that it is made."}
      - {name: present_value, data_type: double, description: "The same, each discounted from its own date. These add up to the reserve."}

  - name: mortality__cash_flow_detail
    description: "The rows of mortality__cash_flows by tranche, phase and kind, where there are payments."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: valuation, data_type: string, description: "The entry's name under valuations."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: year, data_type: integer, description: "The year after the valuation date, from 1."}
      - {name: starts_on, data_type: date, description: "That year's first day."}
      - {name: tranche, data_type: string, description: The tranche; null if the portfolio names none.}
      - {name: phase, data_type: string, description: "That of the contracts on the valuation date: deferment or payment."}
      - {name: kind, data_type: string, description: "annuity for the member's own payments, and reversion for those to a second life."}
      - {name: expected_payments, data_type: double, description: "The payments, each times the chance that it is made."}
      - {name: present_value, data_type: double, description: "The same, each discounted from its own date."}

  - name: mortality__sensitivities
    description: The reserve under each change of assumptions.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: valuation, data_type: string, description: "The entry's name under valuations."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: sensitivity, data_type: string, description: "Its name, such as interest_down."}
      - {name: reserve, data_type: double, description: The reserve after the change.}
      - {name: change, data_type: double, description: That reserve less the valuation's own.}
      - {name: relative_change, data_type: double, description: The change as a share of the valuation's own reserve.}
      - {name: is_sampled, data_type: boolean, description: "True if the change was worked out on a sample of a large book's cells."}

  - name: mortality__durations
    description: The duration of each reserve.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: valuation, data_type: string, description: "The entry's name under valuations."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: reserve, data_type: double, description: The reserve of the valued contracts.}
      - {name: duration, data_type: double, description: "The Macaulay duration: the mean time of the payments in years, weighted by their present values."}
      - {name: modified_duration, data_type: double, description: The relative fall of the reserve for each unit by which every rate of interest rises.}

  - name: mortality__reserve_movement
    description: "For each valuation with `since`, the items that lead from the earlier reserve to its own, on the first table of each."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: valuation, data_type: string, description: "The entry's name under valuations."}
      - {name: position, data_type: integer, description: "The item's place, from 1."}
      - {name: item, data_type: string, description: "opening, interest, payments, deaths, other_exits, new_members, amounts, corrections, tables, inflation, discount, unexplained or closing."}
      - {name: amount, data_type: double, description: "What the item adds to the reserve. The items before closing add up to it."}

  - name: mortality__reserve_uncertainty
    description: The range of each valuation's cost on each table, one row a source of risk and confidence.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: valuation, data_type: string, description: "The entry's name under valuations."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: source, data_type: string, description: "level, trend, chance, or all of them together."}
      - {name: confidence, data_type: double, description: "The chance that the cost lies in the range, with equal chances on both sides."}
      - {name: reserve, data_type: double, description: The reserve of the valued contracts.}
      - {name: lower, data_type: double, description: The lower end; null for a source that the table lacks.}
      - {name: upper, data_type: double, description: The upper end.}
      - {name: standard_deviation, data_type: double, description: That of the cost.}
      - {name: margin, data_type: double, description: "The upper end over the reserve, less 1."}
      - {name: is_complete, data_type: boolean, description: "False for a source that the table lacks, and for all if it lacks any."}
      - {name: note, data_type: string, description: "Where the source comes from, or why it is missing; for all, what is left out."}
