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
      plugins:
        - module: mortality.cli.profile_plugin
