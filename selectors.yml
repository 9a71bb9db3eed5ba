# `dbt build --selector graduation` reads the study again and runs that stage alone, on what earlier builds left.
selectors:
  - name: inputs
    definition: {union: [+stg_mortality__study, "tag:mortality_inputs"]}
  - name: records
    definition: {union: [+stg_mortality__study, "tag:mortality_records"]}
  - name: experience
    definition: {union: [+stg_mortality__study, "tag:mortality_experience"]}
  - name: graduation
    definition: {union: [+stg_mortality__study, "tag:mortality_graduation"]}
  - name: rating
    definition: {union: [+stg_mortality__study, "tag:mortality_rating"]}
  - name: projection
    definition: {union: [+stg_mortality__study, "tag:mortality_projection"]}
  - name: tables
    definition: {union: [+stg_mortality__study, "tag:mortality_tables"]}
  - name: valuation
    definition: {union: [+stg_mortality__study, "tag:mortality_valuation"]}
  - name: report
    definition: {union: [+stg_mortality__study, "tag:mortality_report"]}
