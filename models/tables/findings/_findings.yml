models:
  - name: int_mortality__findings
    description: What every stage found.
  - name: int_mortality__judged_findings
    description: The findings, with their severity and the study's `accept`.

  - name: mortality__warnings
    description: The build's findings, which a user should look at before relying on it.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: subject, data_type: string, description: The place in the study.}
      - {name: code, data_type: string, description: The kind of finding.}
      - {name: message, data_type: string, description: What was found and what to do.}
      - name: severity
        data_type: string
        description: "`note` says how something was read. `decide` means that the result may be wrong, and only you can tell."
      - {name: accepted_reason, data_type: string, description: "The reason in the study's `accept`, if it has one."}
      - {name: deaths, data_type: double, description: "The deaths that it concerns, where they are known."}
      - {name: money, data_type: double, description: "The amount or reserve that it concerns, where that is known."}
      - {name: records, data_type: double, description: "The number of rows or cells that it concerns, where that is known."}
      - name: effect
        data_type: double
        description: The share by which it could move a ratio, an annuity or a reserve, where that is known.
