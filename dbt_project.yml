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
