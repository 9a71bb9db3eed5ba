models:
  - name: int_mortality__annuities
    description: The values of the study's annuities, as a bundle.

  - name: mortality__annuity_values
    description: The value of an annuity of 1 a year, for each entry under annuities.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: valuation, data_type: string, description: "The entry's name in the study."}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: start_age, data_type: integer, description: The age last birthday at the start of payment.}
      - {name: present_value, data_type: double, description: The net single premium.}
      - {name: annual_premium, data_type: double, description: "The net premium, yearly in advance during deferment; null if immediate."}
      - {name: life_expectancy, data_type: double, description: "The cohort's curtate expectation plus 0.5; null if the table is not closed."}
      - {name: exact_age, data_type: double, description: The age that was valued.}
