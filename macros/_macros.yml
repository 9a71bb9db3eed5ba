version: 2

macros:
  - name: qx
    description: >
      The probability of dying within a year of age, as published. It is null where the table has no rate. For example,
      `mortality.qx('best_estimate', 'sex', 'age', 'calendar_year')`.
    arguments:
      - &table_name {name: table_name, type: string, description: "The name of a published table, as plain text."}
      - &sex
        name: sex
        type: string
        description: >
          SQL for the sex, which is read as in the inputs and by the study's `sex_values`. A fixed sex is `"'M'"`.
          An unknown code gives null.
      - {name: age, type: any, description: "SQL for the age in whole years."}
      - &calendar_year
        name: calendar_year
        type: any
        description: SQL for the calendar year, which a generational table needs.
      - {name: duration, type: any, description: "SQL for the select year. By default, the ultimate rate is taken."}
      - &version {name: version, type: "optional[int]", description: "The table's version. By default, the latest."}

  - name: survival
    description: >
      The probability of living `years` more years, along the cohort and with deaths uniform within each year of age.
      It is null where the table lacks a rate.
    arguments:
      - *table_name
      - *sex
      - &exact_age {name: age, type: any, description: "SQL for the exact age on 1 January of `calendar_year`."}
      - {name: years, type: any, description: "SQL for the number of years, which need not be whole."}
      - *calendar_year
      - &duration
        name: duration
        type: any
        description: >
          SQL for the select year that the life is in. By default it is newly selected; `none` takes the ultimate rates.
      - *version

  - name: life_expectancy
    description: The cohort's curtate life expectancy, plus a half. It is null where the table is not closed.
    arguments: [*table_name, *sex, *exact_age, *calendar_year, *duration, *version]

  - name: annuity_factor
    description: >
      The present value of a life annuity of 1 a year. It is null where the table lacks a rate. For example,
      `mortality.annuity_factor('best_estimate', 'sex', 'age', 0.03, 2026, start_age=65, frequency=12)`.
    arguments:
      - *table_name
      - *sex
      - *exact_age
      - {name: interest, type: any, description: "SQL for the yearly rate, as a fraction: 0.0275 for 2.75%."}
      - *calendar_year
      - name: start_age
        type: any
        description: >
          SQL for the age at which payment starts or has started. Selection, the term and the payment dates run from it.
          By default the annuity starts now.
      - {name: term, type: any, description: "SQL for the most years of payment. By default, for life."}
      - {name: frequency, type: any, description: "SQL for the payments in a year: 1 (the default), 2, 3, 4, 6 or 12."}
      - {name: timing, type: string, description: "`advance` (the default) or `arrears`, as plain text."}
      - name: duration
        type: any
        description: >
          SQL for the select year that the life is in. With 1, the default, selection starts with payment; `none` takes
          the ultimate rates.
      - *version
      - {name: guarantee, type: any, description: "SQL for the years of payment that are certain from its start."}
      - {name: escalation, type: any, description: "SQL for the rise on each anniversary of the start, as a fraction."}
      - {name: reversion, type: any, description: "SQL for the share that goes on to a second life, as a fraction."}
      - {name: second_age, type: any, description: "SQL for the second life's exact age. By default, the annuitant's."}
      - {name: second_sex, type: any, description: "SQL for the second life's sex. By default, the other one."}
