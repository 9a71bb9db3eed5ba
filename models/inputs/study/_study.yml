models:
  - name: mortality__build_status
    description: One row that says whether the results in this schema belong together.
    config: {access: public, docs: {show: true}, contract: {enforced: true}}
    columns:
      - {name: build_id, data_type: string, description: The dbt invocation that last read the study.}
      - {name: is_whole, data_type: boolean, description: "Every model follows from that study, its inputs and this code."}
      - {name: started_at, data_type: timestamp, description: "When that build read the study, in UTC."}
      - {name: finished_at, data_type: timestamp, description: "When its last model was built, in UTC. Null unless it is whole."}
      - {name: stale_models, data_type: string, description: "The models that are missing, or were made from something else. What follows them cannot be trusted either."}
