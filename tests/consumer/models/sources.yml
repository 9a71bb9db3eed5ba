sources:
  - name: admin
    tables:
      - name: deaths
