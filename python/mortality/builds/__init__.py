"""Run a build through dbt, for the command and for the library."""
