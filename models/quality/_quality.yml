models:
  - name: int_mortality__checked_policies
    description: Each contract with the first rule that it breaks on its own.

  - name: int_mortality__linked_policies
    description: The contracts that break a rule or share a number with another row or a claim, with their life.

  - name: int_mortality__matched_claims
    description: Each claim with the life that it belongs to.

  - name: int_mortality__merged_policies
    description: The linked contracts with their life's death, their spell and their outcome.

  - name: int_mortality__single_policies
    description: The other contracts. Each is sound and a life of its own.

  - name: int_mortality__contract_outcomes
    description: The contracts counted by outcome, with a row of its own for each that is rejected.

  - name: int_mortality__life_checks
    description: The lives whose records disagree, whose amount is 0, or who vanish from the censuses, counted by kind.

  - name: int_mortality__life_warnings
    description: Findings from those counts.

  - name: int_mortality__claims
    description: Every claim read, with its outcome.

  - name: int_mortality__grouped_experience
    description: Every row of grouped experience read, with both exposures and its outcome.

  - name: int_mortality__grouped_outcomes
    description: Those rows after the study's exclusions of segments, ages and years.

  - name: int_mortality__record_failures
    description: Findings in the records that stop a build.

  - name: int_mortality__rejection_warnings
    description: Findings about the rejected rows, with the share of the deaths or of the risk that they take away.

  - name: int_mortality__record_warnings
    description: Findings in the records that a user should look at.

  - name: mortality__rejected_records
    description: One row for each record that is left out, with the first rule that it breaks.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: input, data_type: string, description: "The input's name in the study."}
      - {name: record_id, data_type: string, description: "The policy number, or else the row's number."}
      - {name: rule, data_type: string, description: "The rule's name."}
      - {name: message, data_type: string, description: What is wrong and how to mend it.}
      - {name: record_number, data_type: bigint, description: "The row's place among the data rows, from 1."}
      - {name: deaths, data_type: double, description: The deaths that are left out with it.}
      - {name: is_partial, data_type: boolean, description: "True where `age_above` takes only the last days of a record, and its death. The reconciliation does not count that row as rejected."}

  - name: mortality__reconciliation
    description: What became of each input's rows and deaths. The four outcomes add up to what was read.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: input, data_type: string, description: "The input's name in the study."}
      - {name: measure, data_type: string, description: "rows, deaths, or vanished: the members who leave between two censuses with no death."}
      - {name: read, data_type: double, description: In the input.}
      - {name: used, data_type: double, description: Counted in the exposure in their own right.}
      - {name: merged, data_type: double, description: Counted as part of another record of the same life.}
      - {name: outside_window, data_type: double, description: "Sound, but not within the window."}
      - {name: rejected, data_type: double, description: Listed in mortality__rejected_records.}
