models:
  - name: int_mortality__exits
    description: Exits by decrement and cell, with their days to the next birthday and anniversary.

  - name: int_mortality__exit_days
    description: Entries, and exits by decrement, on each day of age and of duration.

  - name: mortality__decrement_exposure
    description: Exposure and exits for death and each of inputs.policies.decrements. Empty where the study names none.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - &decrement {name: decrement, data_type: string, description: "death, or a name under decrements."}
      - {name: sex, data_type: string, description: "M, F, or U where it is not known."}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: calendar_year, data_type: integer, description: "{{ doc('mortality__calendar_year') }}"}
      - {name: duration, data_type: integer, description: "{{ doc('mortality__duration') }}"}
      - {name: phase, data_type: string, description: "{{ doc('mortality__phase') }}"}
      - {name: segments, data_type: string, description: "{{ doc('mortality__segments') }}"}
      - {name: exposure_days, data_type: double, description: "Central exposure in days, which is the same for each decrement."}
      - {name: initial_exposure_years, data_type: double, description: "Central exposure, plus the time of this decrement's exits to their next birthday."}
      - {name: policy_initial_exposure_years, data_type: double, description: "The same to their next anniversary, for rates by policy year."}
      - &exits {name: exits, data_type: double, description: The lives that leave by this decrement.}

  - name: mortality__decrement_rates
    description: Each decrement's rates by age and by policy year.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - *decrement
      - &scale {name: scale, data_type: string, description: age or duration.}
      - &sex {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - &time {name: time, data_type: integer, description: "The year of age, or the policy year from 1."}
      - *exits
      - {name: exposure_years, data_type: double, description: "{{ doc('mortality__exposure_years') }}"}
      - {name: independent_rate, data_type: double, description: The probability of leaving so within the year if there were no other decrement.}
      - {name: independent_lower, data_type: double, description: "Its lower limit (Wilson's), at crude_rates.confidence."}
      - {name: independent_upper, data_type: double, description: Its upper limit.}
      - {name: dependent_rate, data_type: double, description: The probability beside the other decrements. These add up to the total rate.}
      - {name: dependent_lower, data_type: double, description: Its lower limit.}
      - {name: dependent_upper, data_type: double, description: Its upper limit.}
      - {name: force, data_type: double, description: Exits over central exposure.}

  - name: mortality__decrement_incidence
    description: Aalen-Johansen's cumulative incidence of each decrement, at the end of each year of age and policy year.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - *decrement
      - *scale
      - *sex
      - *time
      - {name: lives, data_type: bigint, description: Those at risk on the year's first day with an entry or exit.}
      - {name: incidence, data_type: double, description: The probability of having left by this decrement.}
      - {name: survival, data_type: double, description: The probability of having left by none. With the incidences it adds up to 1.}
