models:
  - name: int_mortality__version_changes
    description: "What differs between two versions of each table, as a bundle."

  - name: mortality__version_changes
    description: "Each pair of versions that is compared. By default, a table's latest version and the one before, or a draft and the version in force."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: old_version, data_type: integer, description: The version that is compared against.}
      - {name: new_version, data_type: integer, description: The version that is compared.}
      - {name: compared_rates, data_type: bigint, description: The cells in which either version has a rate.}
      - {name: changed_rates, data_type: bigint, description: "Those in which they differ, or in which only one has a rate."}
      - {name: lowest_ratio, data_type: double, description: The lowest ratio of new to old among these.}
      - {name: highest_ratio, data_type: double, description: The highest.}
      - {name: note, data_type: string, description: Why the two could not be compared; otherwise null.}

  - name: mortality__rate_changes
    description: Each rate that differs between the two versions.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: old_version, data_type: integer, description: The version that is compared against.}
      - {name: new_version, data_type: integer, description: The version that is compared.}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: calendar_year, data_type: integer, description: "{{ doc('mortality__calendar_year') }}"}
      - {name: duration, data_type: integer, description: "The select duration, 0 in deferment; null for ultimate rates."}
      - {name: old_qx, data_type: double, description: The old rate; null where there was none.}
      - {name: new_qx, data_type: double, description: The new rate; null where there is none.}
      - {name: ratio, data_type: double, description: new_qx / old_qx.}

  - name: mortality__life_expectancy_changes
    description: "The cohort's life expectancy on the two versions."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: old_version, data_type: integer, description: The version that is compared against.}
      - {name: new_version, data_type: integer, description: The version that is compared.}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: calendar_year, data_type: integer, description: The year in which the lives have this age.}
      - {name: old_life_expectancy, data_type: double, description: Curtate plus 0.5; null where the version is not closed.}
      - {name: new_life_expectancy, data_type: double, description: The same on the new version.}
      - {name: change, data_type: double, description: "New less old, in years."}

  - name: mortality__reserve_changes
    description: "Today's book on the two versions, for each valuation that names the table."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: old_version, data_type: integer, description: The version that is compared against.}
      - {name: new_version, data_type: integer, description: The version that is compared.}
      - {name: valuation, data_type: string, description: "The entry's name under valuations."}
      - {name: contracts, data_type: bigint, description: The contracts that both versions can value.}
      - {name: uncompared_contracts, data_type: bigint, description: The valid contracts that one or both cannot.}
      - {name: old_reserve, data_type: double, description: The reserve of the former on the old version.}
      - {name: new_reserve, data_type: double, description: Their reserve on the new version.}
      - {name: change, data_type: double, description: New less old.}

  - name: mortality__annuity_changes
    description: "The study's annuities on the two versions, for each entry that names the table."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: old_version, data_type: integer, description: The version that is compared against.}
      - {name: new_version, data_type: integer, description: The version that is compared.}
      - {name: valuation, data_type: string, description: "The entry's name under annuities."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: exact_age, data_type: double, description: The age that is valued.}
      - {name: old_value, data_type: double, description: The present value of 1 a year on the old version.}
      - {name: new_value, data_type: double, description: The same on the new version.}
      - {name: change, data_type: double, description: New less old.}

  - name: mortality__setting_changes
    description: "The settings and inputs that differ between the two versions' manifests."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: old_version, data_type: integer, description: The version that is compared against.}
      - {name: new_version, data_type: integer, description: The version that is compared.}
      - {name: section, data_type: string, description: "base_year, recipe, inputs, settings or package_version."}
      - {name: setting, data_type: string, description: The dotted key within the section.}
      - {name: old_value, data_type: string, description: The old value as text; null where there was none.}
      - {name: new_value, data_type: string, description: The new value.}

  - name: mortality__change_causes
    description: The change between two versions, split by cause, on the terms of `headline`. The parts add up to the whole.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: old_version, data_type: integer, description: The version that is compared against.}
      - {name: new_version, data_type: integer, description: The version that is compared.}
      - {name: measure, data_type: string, description: "qx, life_expectancy, annuity or reserve."}
      - {name: sex, data_type: string, description: "M, F or U; null for a reserve."}
      - {name: age, data_type: integer, description: Null for a reserve.}
      - {name: valuation, data_type: string, description: The entry whose reserve it is; otherwise null.}
      - {name: cause, data_type: string, description: "data, settings, references or remainder."}
      - {name: old_value, data_type: double, description: The measure on the old version.}
      - {name: change, data_type: double, description: This cause's part in the change.}
      - {name: note, data_type: string, description: What a remainder holds.}
