name: mortality
config-version: 2
require-dbt-version: [">=1.11.0", "<2.0.0"]
profile: mortality

test-paths: [tests/dbt]
clean-targets: [target]

flags:
  send_anonymous_usage_stats: false

on-run-start:
  - "{{ mortality._open_model_log() }}"
  - "{{ mortality._note_run_start() }}"
on-run-end:
  - "{{ mortality._equip_database() }}"  # comments and the SQL functions, for readers without dbt
  - "{{ mortality._close_model_log(results) }}"
  - "{{ mortality._note_run_end(results) }}"
  - "{{ mortality._name_published(results) }}"

models:
  mortality:
    +materialized: table
    +docs: {show: false}  # each public model shows itself
    # Each stage has a tag. The models in a folder `rows` read a row a contract, and can run on Spark.
    inputs:
      +tags: mortality_inputs
      stg_mortality__population: {+tags: mortality_projection}
      stg_mortality__loans: {+tags: mortality_credit_life}
      study:
        stg_mortality__study: {+post-hook: "{{ mortality._log_key() }}"}
      rows:
        +tags: mortality_rows
        stg_mortality__portfolio: {+tags: mortality_portfolio}
    people:
      +tags: mortality_records
      rows: {+tags: mortality_rows}
    quality:
      +tags: mortality_records
      rows: {+tags: mortality_rows}
    controls:
      +tags: mortality_records
      rows: {+tags: mortality_rows}
    experience:
      +tags: mortality_experience
      decrements: {+tags: mortality_decrements}
      rows: {+tags: mortality_rows}
    patterns:
      +tags: [mortality_patterns, mortality_tables]
      rows: {+tags: mortality_rows}
    graduation:
      +tags: mortality_graduation
    rating:
      +tags: [mortality_rating, mortality_tables]  # so that a selection of the tables has all that they rest on
      rows: {+tags: mortality_rows}
    projection:
      +tags: mortality_projection
    tables:
      +tags: mortality_tables
      ledger:
        int_mortality__publication: {+pre-hook: "{{ mortality._refuse_stale_ancestors() }}"}
    valuation:
      +tags: mortality_valuation
      credit_life: {+tags: mortality_credit_life}
      longevity: {+tags: mortality_longevity}
      portfolio:
        +tags: mortality_portfolio
        cells: {+tags: [mortality_rows, mortality_tables]}
        rows: {+tags: mortality_rows}
    report:
      +tags: mortality_report
    history:
      +tags: mortality_history
      int_mortality__history: {+pre-hook: "{{ mortality._refuse_stale_ancestors() }}"}

seeds:
  mortality:
    +docs: {show: false}

# They test the package and not a study, so a build leaves them out.
unit_tests:
  mortality:
    +enabled: "{{ (env_var('MORTALITY_UNIT_TESTS', '') != '') | as_bool }}"
