unit_tests:
  - name: mortality__contracts_that_touch_are_one_spell
    description: A contract that starts the day after another ends continues its spell. One free day starts the next.
    model: int_mortality__merged_policies
    overrides: &study
      macros:
        mortality._settings:
          inputs: {}
          window: {start: "2010-01-01", end: "2019-12-31"}
          quality: {max_age: 120}
          exposure: {duration_from: entry, amount_bands: []}
          derived: {segments: [], columns: {policies: [policy_id, person_id]}}
        mortality._matches_people: false
    given:
      - &no_study {input: "ref('mortality', 'stg_mortality__records_plan')", rows: []}
      - input: ref('int_mortality__linked_policies')
        format: csv
        rows: |
          record_number,life_id,birth_date,entry_date,exit_date,is_death
          1,1,1950-01-01,2010-01-01,2012-12-31,false
          2,1,1950-01-01,2011-01-01,2011-06-30,false
          3,1,1950-01-01,2013-01-01,2013-12-31,false
          4,1,1950-01-01,2014-01-02,,false
      - {input: "ref('int_mortality__matched_claims')", rows: []}
    expect:
      format: csv
      rows: |
        record_number,spell_number,outcome
        1,1,used
        2,1,merged
        3,1,merged
        4,2,used

  - name: mortality__a_life_dies_once
    description: The earliest death ends every contract of the life. A claim's date takes precedence over the contract's.
    model: int_mortality__merged_policies
    overrides: *study
    given:
      - *no_study
      - input: ref('int_mortality__linked_policies')
        format: csv
        rows: |
          record_number,life_id,birth_date,entry_date,exit_date,is_death
          1,1,1950-01-01,2010-01-01,2015-03-01,true
          2,1,1950-01-01,2011-01-01,2015-04-01,true
          3,1,1950-01-01,2012-01-01,,false
          4,1,1950-01-01,2016-01-01,,false
          5,5,1950-01-01,2010-01-01,2018-02-01,true
      - input: ref('int_mortality__matched_claims')
        rows: [{life_id: 5, death_date: "2018-01-15"}]
    expect:
      format: csv
      rows: |
        record_number,end_date,rule,death_outcome
        1,2015-03-01,,used
        2,2015-03-01,,merged
        3,2015-03-01,,
        4,2015-03-01,entry_after_death,
        5,2018-01-15,,merged

  - name: mortality__rows_of_one_person_are_one_life
    description: A person number joins policies and lends a known sex. An exact repeat is a duplicate, and a stranger stays out.
    model: int_mortality__linked_policies
    overrides: *study
    given:
      - *no_study
      - input: ref('int_mortality__checked_policies')
        format: csv
        rows: |
          record_number,policy_id,person_id,birth_date,sex,entry_date
          1,a,p,1950-01-01,F,2010-01-01
          2,b,p,1950-01-01,U,2011-01-01
          3,a,p,1950-01-01,F,2010-01-01
          4,c,q,1950-01-01,M,2010-01-01
          5,d,q,1951-01-01,M,2010-01-01
          6,e,r,1950-01-01,F,2010-01-01
      - {input: "ref('stg_mortality__claims')", rows: []}
    expect:
      format: csv
      rows: |
        record_number,life_id,sex,rule
        1,1,F,
        2,1,F,
        3,1,F,duplicate
        4,4,M,person_conflict
        5,4,M,person_conflict
