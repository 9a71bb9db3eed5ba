models:
  - name: int_mortality__loans
    description: Each loan with what its valuation needs, and the first rule that it breaks.

  - name: int_mortality__credit_life
    description: The credit life quotes, and the monthly factors for the loans, as a bundle.

  - name: int_mortality__loan_values
    description: The loans joined to their factors, before the tables have versions.

  - name: int_mortality__credit_life_warnings
    description: Loans that the totals leave out.

  - name: mortality__credit_life_premiums
    description: The single premiums of each quoted loan of 1.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: valuation, data_type: string, description: "The entry's name in the study."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: age, data_type: integer, description: "The exact age at the loan's start."}
      - {name: term_months, data_type: integer, description: "The term in months."}
      - {name: risk_premium, data_type: double, description: "The single risk premium at the loan's start."}
      - {name: commercial_premium, data_type: double, description: "That premium with margin, commission, fees and tax."}

  - name: mortality__credit_life_reserves
    description: The run-off of each quoted loan of 1.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: valuation, data_type: string, description: "The entry's name in the study."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: age, data_type: integer, description: "The exact age at the loan's start."}
      - {name: term_months, data_type: integer, description: "The term in months."}
      - {name: month, data_type: integer, description: "The instalments paid, from 0."}
      - {name: balance, data_type: double, description: "The amount outstanding in the month that follows."}
      - {name: reserve, data_type: double, description: "A survivor's prospective reserve."}
      - {name: rule_of_78_reserve, data_type: double, description: "The unearned part of the risk premium by the rule of 78."}

  - name: mortality__loan_values
    description: Every loan of the input on each table, with its values or else with the reason why it has none.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: valuation, data_type: string, description: "The entry's name in the study."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: record_number, data_type: bigint, description: "The row's number in the input."}
      - {name: policy_id, data_type: string, description: "The loan's number."}
      - {name: segments, data_type: string, description: "{{ doc('mortality__segments') }}"}
      - {name: balance, data_type: double, description: "The amount outstanding at the valuation date."}
      - {name: risk_premium, data_type: double, description: "The single risk premium at the loan's start."}
      - {name: commercial_premium, data_type: double, description: "That premium with margin, commission, fees and tax."}
      - {name: reserve, data_type: double, description: "The prospective reserve at the valuation date."}
      - {name: rule_of_78_reserve, data_type: double, description: "The unearned part of the input's premium by the rule of 78; without that column, of the risk premium."}
      - {name: rule, data_type: string, description: "Why the loan has no values; null if it has them."}
      - {name: message, data_type: string, description: "What that means and how to mend it."}

  - name: mortality__loan_totals
    description: The totals of the valued loans on each table, by segments. A loan stands once for each table, so segments sum.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: valuation, data_type: string, description: "The entry's name in the study."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: segments, data_type: string, description: "{{ doc('mortality__segments') }}"}
      - {name: loans_valued, data_type: bigint, description: "The loans in these totals."}
      - {name: loans_not_in_force, data_type: bigint, description: "The loans that have ended or not yet started."}
      - {name: loans_not_valued, data_type: bigint, description: "The loans that are left out for a fault."}
      - {name: balance, data_type: double, description: "The amount outstanding at the valuation date."}
      - {name: risk_premium, data_type: double, description: "The single risk premium at the loan's start."}
      - {name: commercial_premium, data_type: double, description: "That premium with margin, commission, fees and tax."}
      - {name: reserve, data_type: double, description: "The prospective reserve at the valuation date."}
      - {name: rule_of_78_reserve, data_type: double, description: "The unearned part of the input's premium by the rule of 78; without that column, of the risk premium."}
