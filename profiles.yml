# The profile of the `mortality` command and of a bare `dbt build` in the checkout.
mortality:
  target: duckdb
  outputs:
    duckdb:
      type: duckdb
      path: "{{ env_var('MORTALITY_DATABASE', 'build/mortality.duckdb') }}"
      threads: 1  # DuckDB itself uses every core
      config_options:
        autoinstall_known_extensions: false
        # A checkpoint holds in memory all the row groups that it merges: a gigabyte after fifty new versions.
        max_vacuum_tasks: 2
      plugins:
        - module: mortality.builds.dbt_plugin
    spark:  # for `mortality build --spark`: on this machine, and reachable from it alone
      type: spark
      method: session
      host: unused
      schema: mortality
      threads: 2
      server_side_parameters:
        spark.master: local[*]
        spark.driver.host: 127.0.0.1
        spark.driver.bindAddress: 127.0.0.1
        spark.driver.memory: "{{ env_var('MORTALITY_SPARK_MEMORY', '4g') }}"
        spark.log.level: "OFF"
        spark.ui.enabled: "false"
        spark.ui.showConsoleProgress: "false"
        spark.sql.catalogImplementation: in-memory
        spark.sql.warehouse.dir: .work/spark
        spark.sql.shuffle.partitions: "8"
