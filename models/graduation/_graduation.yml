models:
  - name: int_mortality__graduations
    description: The results of the study's graduations, as a bundle.

  - name: mortality__graduated_rates
    description: The rates of each graduation.
    config: {access: public, contract: {enforced: true}}
    columns:
      - {name: graduation, data_type: string, description: "The graduation's name in the study."}
      - {name: sex, data_type: string, description: "{{ doc('mortality__sex') }}"}
      - {name: age, data_type: integer, description: "{{ doc('mortality__age') }}"}
      - {name: qx, data_type: double, description: "{{ doc('mortality__qx') }}"}
