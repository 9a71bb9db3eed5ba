models:
  - name: int_mortality__tables
    description: The study's tables before publication, as a bundle.

  - name: int_mortality__candidate_rates
    description: The rates that this build would publish.
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: calendar_year, data_type: integer, description: "{{ doc('mortality__calendar_year') }}"}
      - {name: duration, data_type: integer, description: Null for ultimate or aggregate rates; from 1 the select year; 0 before the first payment.}
      - {name: qx, data_type: double, description: "{{ doc('mortality__qx') }}"}

  - name: int_mortality__table_shapes
    description: What a join needs to know of each of those tables.
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: base_year, data_type: integer, description: "The calendar year whose level the table describes, if it has one."}
      - {name: select_years, data_type: integer, description: "The last select duration, or 0."}
      - {name: has_deferment, data_type: boolean, description: It has rates for duration 0.}
      - {name: is_generational, data_type: boolean, description: Its rates go by calendar year.}
      - {name: sexes, data_type: string, description: The letters of its sexes.}
      - {name: traits, data_type: string, description: "The facts that travel with its rates, as JSON."}

  - name: int_mortality__table_failures
    description: Findings in those tables that stop a build.

  - name: int_mortality__failures
    description: Every finding that stops a build before publication. The dbt tests read it.

  - name: int_mortality__publication
    description: Writes new versions as files, and lists every stored version, as a bundle.

  - name: mortality__table_rates
    description: The ledger of rates. Rows are only ever added.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: calendar_year, data_type: integer, description: "{{ doc('mortality__calendar_year') }}"}
      - {name: duration, data_type: integer, description: Null for ultimate or aggregate rates; from 1 the select year; 0 before the first payment.}
      - {name: qx, data_type: double, description: "{{ doc('mortality__qx') }}"}
      - {name: lx, data_type: double, description: "Survivors of 100,000 at the first age, within the calendar year. Null on select rates."}

  - name: mortality__table_versions
    description: The ledger of versions. Rows are only ever added.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: content_hash, data_type: string, description: SHA-256 of the base year and the sorted rates.}
      - {name: created_at, data_type: timestamp, description: "When it was published, in UTC."}
      - {name: base_year, data_type: integer, description: "The calendar year whose level the table describes, if it has one."}
      - {name: format_version, data_type: integer, description: The format of its files.}
      - {name: package_version, data_type: string, description: The release that published it.}
      - {name: recipe, data_type: string, description: "Its base, its steps and what they derived, as JSON."}
      - {name: manifest, data_type: string, description: "Its whole manifest, as JSON."}

  - name: mortality__current_tables
    description: "The version of each table that this build's results rest on, and each draft. A pin has a row of its own."
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: is_new, data_type: boolean, description: No earlier build has finished since it was published.}
      - {name: published_as, data_type: string, description: "The table's name in the ledger, without any pin."}
      - {name: is_built, data_type: boolean, description: The study as it is now gives this version's rates.}

  - name: mortality__approvals
    description: Each decision on a version, and each version without one, with the days on which it is in force.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: table_name, data_type: string, description: "The table's name."}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: status, data_type: string, description: "approved, rejected, draft, repeated (an earlier version's content, whose decisions hold) or published (it needs no approval)."}
      - {name: valid_from, data_type: date, description: The first day on which it is in force; null unless approved or published.}
      - {name: valid_to, data_type: date, description: The first day on which it no longer is; null while nothing replaces it.}
      - {name: decided_by, data_type: string, description: Who decided.}
      - {name: reason, data_type: string, description: Why.}
      - {name: position, data_type: integer, description: "The decision's place among those on this table, from 1."}
      - {name: content_hash, data_type: string, description: The hash by whose start the approvals file names the version.}
