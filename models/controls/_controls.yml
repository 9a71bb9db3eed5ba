models:
  - name: int_mortality__date_counts
    description: The entries, exits and deaths on each date.

  - name: int_mortality__contract_profiles
    description: The profile of the inputs that have a row a contract.

  - name: int_mortality__unreported_shares
    description: Each day of the years with deaths still to be reported, and their share in parts of 10,000. It is empty without the allowance.

  - name: int_mortality__reporting_pattern
    description: Each reporting delay in days, with the estimated share of deaths that are reported within it.

  - name: int_mortality__cleared_values
    description: Findings about a sex or a segment that seems to be emptied at death.

  - name: int_mortality__amount_doubts
    description: The signs that amounts are missing, or cleared or cut at death, each with its effect on results by amounts.

  - name: int_mortality__study_size
    description: The study's deaths, exposure, lives and risk, against which the effect of a finding is measured.

  - name: int_mortality__heaps
    description: Warnings of dates that hold far too many entries, exits or deaths.

  - name: int_mortality__period_events
    description: The periods that open and close, summed by year of birth and month, by age at entry or file and age, and by birth date.

  - name: int_mortality__pattern_cells
    description: The cells of the book, whole and split by each segment and by year of entry, for the checks of patterns.

  - name: int_mortality__claim_warnings
    description: Warnings from holding the claims against the contracts and the window.

  - name: int_mortality__control_failures
    description: Totals that miss the accounts, and claims of which it is open whether they count.

  - name: mortality__column_profile
    description: >
      How complete each column of each input is, and its range, over all rows as read.
      The status is left out, since any value of it has a meaning.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: input, data_type: string, description: "The input's name in the study."}
      - {name: column_name, data_type: string, description: "The column's name in the input's layout, or a segment."}
      - {name: records, data_type: bigint, description: The rows of the input.}
      - {name: missing, data_type: bigint, description: "Rows without a value, or with a sex that is not known."}
      - {name: unreadable, data_type: bigint, description: Rows whose first value that cannot be read is in this column.}
      - {name: filled_share, data_type: double, description: The share of rows with a usable value.}
      - {name: minimum, data_type: string, description: The least date or number. Of birth dates only the year; null for text.}
      - {name: maximum, data_type: string, description: "The greatest, likewise."}

  - name: mortality__file_differences
    description: One row for each point on which the claims and the contracts disagree. Empty without claims.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - name: difference
        data_type: string
        description: >
          unknown_decision (the study does not list it),
          claim_without_contract, claim_without_death (no contract of the life reports one), death_without_claim
          (within the window), birth_date_differs, sex_differs, death_date_differs or reported_before_death.
      - {name: record_id, data_type: string, description: "The policy number, or else the row's number."}
      - {name: policy_record_number, data_type: bigint, description: "The contract's place among the data rows, from 1."}
      - {name: claim_record_number, data_type: bigint, description: "The claim's place among the data rows, from 1."}
      - {name: days, data_type: integer, description: "The claim's date less the contract's, or the report date less the death date."}

  - name: mortality__claim_decisions
    description: The claims as read, by the code of their decision. Empty where the claims have no such column.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: decision, data_type: string, description: "paid, pending or refused; unknown for a code that the study does not list."}
      - {name: code, data_type: string, description: "The code as the study lists it, in lower case. It is null for all others, which may be free text."}
      - {name: is_counted, data_type: boolean, description: Whether claim_decisions.count takes these claims as deaths.}
      - {name: claims, data_type: bigint, description: The number of claims.}
      - {name: share, data_type: double, description: Their share of all claims.}
      - {name: amount, data_type: double, description: The sum of their amounts.}

  - name: mortality__accounting_totals
    description: Each figure of controls.accounts beside the total of the rows as read.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: account, data_type: string, description: "The figure's name in the study."}
      - {name: input, data_type: string, description: The input that is added up.}
      - {name: measure, data_type: string, description: amount or rows.}
      - {name: total, data_type: double, description: "The total in the input, to two places."}
      - {name: booked, data_type: double, description: The figure in the accounts.}
      - {name: gap, data_type: double, description: The total less the booked figure.}
      - {name: gap_share, data_type: double, description: The gap as a share of the booked figure; null where that is 0.}
      - {name: tolerance, data_type: double, description: "The largest share allowed, either way."}
      - {name: agrees, data_type: boolean, description: Whether the gap is within the tolerance.}

  - name: mortality__reporting_delays
    description: The time from death to report. One row for each month of delay in which a claim came in.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: months, data_type: integer, description: "The month of the delay, from 1. A month is 365.25 / 12 days."}
      - {name: claims, data_type: bigint, description: The claims reported in that month.}
      - {name: observed_share, data_type: double, description: "The share of the file's claims reported by its end."}
      - name: reported_share
        data_type: double
        description: The estimated share of all deaths reported by its end, allowing for those still to come in.

  - name: mortality__cohort_deaths
    description: Deaths by entry cohort and policy year, within the window. Empty for grouped experience.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: entry_year, data_type: integer, description: "{{ doc('mortality__entry_year') }}"}
      - {name: phase, data_type: string, description: "{{ doc('mortality__phase') }}"}
      - {name: duration, data_type: integer, description: "{{ doc('mortality__duration') }}"}
      - {name: exposure_years, data_type: double, description: "{{ doc('mortality__exposure_years') }}"}
      - {name: deaths, data_type: double, description: The number of deaths.}
      - {name: mx, data_type: double, description: "Deaths over central exposure, with no allowance for the cohort's ages."}
