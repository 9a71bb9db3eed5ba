# Each branch starts with a request, which holds the study as given, and a plan, which works out how to read its inputs.
models:
  - {name: stg_mortality__records_request, description: "The study as given, for the policies, claims and grouped experience."}
  - {name: stg_mortality__population_request, description: "The study as given, for the population.", config: {tags: mortality_projection}}
  - {name: stg_mortality__portfolio_request, description: "The study as given, for the portfolio.", config: {tags: mortality_portfolio}}
  - {name: stg_mortality__loans_request, description: "The study as given, for the loans.", config: {tags: mortality_credit_life}}

  - name: stg_mortality__records_plan
    description: &plan One row with the branch's key, the settings that the key covers, and the SQL that reads its inputs.
    config: {post_hook: &log_key "{{ mortality._log_key() }}"}
    columns: &columns
      - {name: settings, data_type: string}
  - name: stg_mortality__population_plan
    description: *plan
    config: {post_hook: *log_key, tags: mortality_projection}
    columns: *columns
  - name: stg_mortality__portfolio_plan
    description: *plan
    config: {post_hook: *log_key, tags: mortality_portfolio}
    columns: *columns
  - name: stg_mortality__loans_plan
    description: *plan
    config: {post_hook: *log_key, tags: mortality_credit_life}
    columns: *columns
