models:
  - name: stg_mortality__request
    description: One row with the study as given, and the places that only dbt knows.

  - name: stg_mortality__study
    description: One row with the checked study, and with what the plans of the records and the population found.

  - name: stg_mortality__policies
    description: One typed row for each contract read.

  - name: stg_mortality__claims
    description: One typed row for each claim read.

  - name: stg_mortality__experience
    description: One typed row for each row of grouped experience read.

  - name: stg_mortality__population
    description: One typed row for each population, sex, year and age read.

  - name: stg_mortality__portfolio
    description: One typed row for each annuity in force read.

  - name: stg_mortality__earlier_portfolio
    description: One typed row for each annuity of the earlier extract read.

  - name: stg_mortality__assurances
    description: One typed row for each assurance read.

  - name: stg_mortality__earlier_assurances
    description: The same for the earlier extract.

  - name: stg_mortality__loans
    description: One typed row for each loan read.

  - name: int_mortality__copied_policies
    description: The columns read from the contracts, unless they are in Parquet and can be read again.
