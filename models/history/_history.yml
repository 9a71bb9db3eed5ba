models:
  - name: int_mortality__history
    description: Enters this build in the log of builds, and holds the whole log as a bundle.

  - name: mortality__builds
    description: The log of builds, with those that failed or were stopped. Rows are only ever added.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: position, data_type: integer, description: "Its place in the log, from 1. Null for a run of bare dbt that the next whole build is still to enter."}
      - {name: build_id, data_type: string, description: The build's identifier. A build that read the study has the same one in mortality__build_status.}
      - {name: started_at, data_type: timestamp, description: "When it started, in UTC."}
      - {name: finished_at, data_type: timestamp, description: "When it ended, in UTC; null if it was killed."}
      - {name: outcome, data_type: string, description: "succeeded, failed, stopped (interrupted or killed), partial (a selection that succeeded) or running."}
      - {name: built_by, data_type: string, description: The user's name on the machine.}
      - {name: target, data_type: string, description: The dbt target.}
      - {name: git_commit, data_type: string, description: "The commit of the repository in which the study lies, if there is one."}
      - {name: has_uncommitted_changes, data_type: boolean, description: A file that git tracks differed from that commit.}
      - {name: invocation_id, data_type: string, description: "The dbt invocation, as in dbt's own logs."}
      - {name: study, data_type: string, description: The study's name.}
      - {name: study_hash, data_type: string, description: "SHA-256 of the study's settings, with their defaults."}
      - {name: inputs, data_type: string, description: "The fingerprint of each input that it read, as JSON."}
      - {name: approvals_file, data_type: string, description: "Where the approvals file is, from the folder of versions."}
      - {name: approvals_hash, data_type: string, description: SHA-256 of that file; null if there was none.}
      - {name: versions, data_type: string, description: "The version of each table that its results rest on, as JSON."}
      - {name: package_version, data_type: string, description: The release that ran it.}
      - {name: previous_hash, data_type: string, description: The entry_hash of the build before.}
      - {name: entry_hash, data_type: string, description: SHA-256 of this row and of its reserves.}

  - name: mortality__reserve_history
    description: The total reserves of every build that succeeded. Rows are only ever added.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: build_id, data_type: string, description: The build in mortality__builds.}
      - {name: valuation, data_type: string, description: "The entry's name under valuations."}
      - {name: valuation_date, data_type: date, description: Its date.}
      - {name: table_name, data_type: string, description: "{{ doc('mortality__table_name') }}"}
      - {name: version, data_type: integer, description: "{{ doc('mortality__version') }}"}
      - {name: reserve, data_type: double, description: The reserve of the whole book.}
