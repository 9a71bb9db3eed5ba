models:
  - name: int_mortality__measured_lapses
    description: The measured rates of each decrement by policy year, where a product names one as its lapses.
    config: {tags: mortality_products}

  - name: int_mortality__premiums
    description: The premiums and policy values of the study's tariffs, as a bundle.
    config: {tags: mortality_products}

  - name: mortality__premiums
    description: The premiums of each product at each age, for each entry under premiums.
    config: {tags: mortality_products, access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - &valuation {name: valuation, data_type: string, description: "The entry's name under premiums."}
      - &product {name: product, data_type: string, description: "The entry's name under products."}
      - &table_name {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - &version {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - &sex {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - &age {name: age, data_type: integer, description: The age at issue.}
      - {name: benefit_value, data_type: double, description: "The net single premium for the sum assured, without expenses and lapses."}
      - {name: net_premium, data_type: double, description: "The yearly or single premium that pays for the benefits, without expenses and lapses."}
      - {name: gross_premium, data_type: double, description: "The same with expenses, commission, lapses and surrender values."}

  - name: mortality__policy_values
    description: The reserves of a policy in force at each anniversary, just before the premium or maturity of that day.
    config: {tags: mortality_products, access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - *valuation
      - *product
      - *table_name
      - *version
      - *sex
      - *age
      - {name: duration, data_type: integer, description: "The completed policy years, from 0."}
      - {name: net_reserve, data_type: double, description: Future benefits less future net premiums.}
      - {name: gross_reserve, data_type: double, description: "Future benefits and costs less future gross premiums, with lapses. It may be negative."}
      - {name: preliminary_term_reserve, data_type: double, description: "The full preliminary term reserve, which treats the first year as term cover."}
      - {name: benefit_value, data_type: double, description: "The value of the future benefits alone, without expenses and lapses."}
