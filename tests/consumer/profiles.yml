insurer:
  target: dev
  outputs:
    dev: {type: duckdb, path: insurer.duckdb, schema: actuarial, threads: 4}
