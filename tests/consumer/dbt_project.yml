# A company's own dbt project that uses the package. tests/python/packaging builds it.
name: insurer
profile: insurer

flags:
  send_anonymous_usage_stats: false

vars:
  mortality_study:
    name: "it's {{ not jinja }}"
    inputs:
      policies: {ref: contracts, death_values: [died]}
      claims: {source: [admin, deaths]}
    accept:
      - {code: death_date_differs, reason: the claim has the date of the certificate, up_to: {records: 1}}
    window: {start: 2020-01-01, end: 2020-12-31}
    tables:
      pricing: {base: dav2008t, steps: [{scale: {factor: 0.5}}]}
    annuities:
      quotes: {tables: [pricing], interest: 0, ages: [99]}

on-run-start:
  - create schema if not exists admin
  - create table if not exists admin.deaths as select 'B' as policy_id, date '2020-01-10' as death_date
