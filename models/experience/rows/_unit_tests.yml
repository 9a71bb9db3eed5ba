unit_tests:
  - name: mortality__a_death_falls_in_the_cell_of_its_day
    description: A birthday or an anniversary counts from its own day, and 29 February falls on the 28th in other years.
    model: int_mortality__deaths
    overrides:
      macros:
        mortality._settings:
          inputs: {}
          window: {start: "2010-01-01", end: "2019-12-31"}
          quality: {max_age: 120}
          exposure: {duration_from: entry, amount_bands: []}
          derived: {segments: [], columns: {policies: [policy_id]}}
    given:
      - {input: "ref('mortality', 'stg_mortality__records_plan')", rows: []}
      - input: ref('int_mortality__periods')
        format: csv
        rows: |
          sex,birth_date,duration_date,last_day,ends_in_death
          M,1950-06-15,2010-06-15,2015-06-14,true
          M,1950-06-15,2010-06-15,2015-06-15,true
          F,1952-02-29,2012-01-01,2015-02-28,true
          F,1952-02-29,2012-01-01,2016-02-28,true
          F,1952-02-29,2012-01-01,2017-02-28,false
    expect:
      format: csv
      rows: |
        sex,age,calendar_year,duration,lives_deaths,lives_days_after_death
        M,64,2015,5,1,0
        M,65,2015,6,1,365
        F,63,2015,4,1,365
        F,63,2016,5,1,0
