name: mortality
version: 0.1.0
config-version: 2
require-dbt-version: [">=1.11.0", "<2.0.0"]
profile: mortality

test-paths: [tests/dbt]
clean-targets: [target]

flags:
  send_anonymous_usage_stats: false

# Comments and the four macros, for readers without dbt; and after a failure, the versions that were published.
on-run-end: ["{{ mortality._equip_database() }}", "{{ mortality._name_published(results) }}"]

models:
  mortality:
    +materialized: mortality_reusable
    +post-hook: "{{ mortality._stamp() }}"
    # Each stage has a tag. The models in a folder `rows` read a row a contract, and can run on Spark.
    inputs:
      +tags: mortality_inputs
      study: {+materialized: table}
      rows: {+tags: mortality_rows}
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
    valuation:
      +tags: mortality_valuation
      portfolio:
        cells: {+tags: [mortality_rows, mortality_tables]}
        rows: {+tags: mortality_rows}
    report:
      +tags: mortality_report

# They test the package and not a study, so a build leaves them out.
unit_tests:
  mortality:
    +enabled: "{{ (env_var('MORTALITY_UNIT_TESTS', '') != '') | as_bool }}"
