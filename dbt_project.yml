name: mortality
version: 0.1.0
config-version: 2
require-dbt-version: [">=1.11.0", "<2.0.0"]
profile: mortality

test-paths: [tests/dbt]
clean-targets: [target]

flags:
  send_anonymous_usage_stats: false

models:
  mortality:
    +materialized: table
    # Each stage has a tag. The models tagged mortality_rows read a row a contract, and can run on Spark.
    # Those that follow from the inputs by SQL alone are reusable: see macros/materializations.sql.
    inputs:
      +tags: mortality_inputs
      +materialized: mortality_reusable
      stg_mortality__request: {+materialized: table}
      stg_mortality__study: {+materialized: table}
      stg_mortality__policies: {+tags: mortality_rows}
      int_mortality__copied_policies: {+tags: mortality_rows}
      stg_mortality__claims: {+tags: mortality_rows}
      stg_mortality__portfolio: {+tags: mortality_rows}
    people:
      +tags: mortality_records
      +materialized: mortality_reusable
      int_mortality__named_records: {+tags: mortality_rows}
      int_mortality__record_links: {+tags: mortality_rows}
      int_mortality__people: {+tags: mortality_rows}
    quality:
      +tags: mortality_records
      +materialized: mortality_reusable
      int_mortality__checked_policies: {+tags: mortality_rows}
      int_mortality__linked_policies: {+tags: mortality_rows}
      int_mortality__matched_claims: {+tags: mortality_rows}
      int_mortality__merged_policies: {+tags: mortality_rows}
      int_mortality__single_policies: {+tags: mortality_rows}
      int_mortality__claims: {+tags: mortality_rows}
      int_mortality__contract_outcomes: {+tags: mortality_rows}
    controls:
      +tags: mortality_records
      +materialized: mortality_reusable
      int_mortality__date_counts: {+tags: mortality_rows}
      int_mortality__contract_profiles: {+tags: mortality_rows}
      mortality__file_differences: {+tags: mortality_rows}
      mortality__accounting_totals: {+tags: mortality_rows}
    experience:
      +tags: mortality_experience
      +materialized: mortality_reusable
      mortality__actual_expected: {+materialized: table}
      int_mortality__calendar: {+tags: mortality_rows}
      int_mortality__periods: {+tags: mortality_rows}
      int_mortality__period_totals: {+tags: mortality_rows}
      int_mortality__exposed_days: {+tags: mortality_rows}
      int_mortality__deaths: {+tags: mortality_rows}
      int_mortality__risk_days: {+tags: mortality_rows}
    graduation:
      +tags: mortality_graduation
    projection:
      +tags: mortality_projection
    tables:
      +tags: mortality_tables
    valuation:
      +tags: mortality_valuation
      int_mortality__portfolio_profiles: {+tags: mortality_rows, +materialized: mortality_reusable}
      int_mortality__profile_factors: {+tags: mortality_rows}
      int_mortality__portfolio_points: {+tags: mortality_rows}
      int_mortality__portfolio_cells: {+tags: mortality_rows, +materialized: mortality_reusable}
      int_mortality__portfolio_repeats: {+tags: mortality_rows, +materialized: mortality_reusable}
      mortality__contract_reserves: {+tags: mortality_rows}
      mortality__unvalued_contracts: {+tags: mortality_rows}
      mortality__reserves: {+tags: mortality_rows}
    report:
      +tags: mortality_report
