"""The SQL of the four life functions, from the dbt project's macros."""

import duckdb

from mortality.core.macros import load_macros

FILES = "age_basis.sql", "life_functions.sql", "database_functions.sql"


def function_statements(local: duckdb.DuckDBPyConnection, engine: str, schema: str) -> str:
    """What makes the functions in `schema`, a quoted name, for the ledger and the study in `local`'s search path."""
    macros, ledger = load_macros(*FILES), ["mortality__table_rates", "mortality__table_versions"]
    shapes = [row for (row,) in local.sql(macros._shape_rows(*ledger)).fetchall()]
    sexes = local.sql(macros._own_sexes("stg_mortality__study")).fetchall()
    return str(macros._create_functions(engine, schema, *(f"{schema}.{name}" for name in ledger), shapes, sexes))
