"""The SQL functions, from the dbt project's macros. The ledger and the study are in `local`'s search path."""

from typing import Any

import duckdb

from mortality.core.macros import load_macros

FILES = "age_basis.sql", "statistics.sql", "life_functions.sql", "version_functions.sql", "database_functions.sql"
RATES, VERSIONS, APPROVALS = "mortality__table_rates", "mortality__table_versions", "mortality__approvals"
STUDY, SHAPES = "stg_mortality__study", "int_mortality__version_shapes"


def function_statements(local: duckdb.DuckDBPyConnection, engine: str, schema: str) -> str:
    """What makes the functions in `schema`, a quoted name. On DuckDB it also makes their table `SHAPES`."""
    macros, approvals = load_macros(*FILES), _approvals(local)
    ((ledger_hash, z),) = local.sql(macros._function_constants(VERSIONS, approvals, STUDY)).fetchall()
    tables: dict[str, Any] = {"rates": f"{schema}.{RATES}", "shapes": f"{schema}.{SHAPES}"}
    sexes = local.sql(macros._own_sexes(STUDY)).fetchall()
    if engine != "duckdb":
        return str(macros._create_functions(engine, schema, tables, sexes, z))
    shapes = macros._create_shapes(tables["shapes"], RATES, VERSIONS, approvals, ledger_hash)
    return f"{shapes}{macros._create_functions(engine, schema, tables, sexes, z, ledger_hash)}"


def version_shapes(local: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyRelation:
    """The rows of `SHAPES`, for a server."""
    return local.sql(load_macros(*FILES)._version_shapes(RATES, VERSIONS, _approvals(local)))


def _approvals(local: duckdb.DuckDBPyConnection) -> str | None:
    """A database of an earlier release has none."""
    return APPROVALS if (APPROVALS,) in local.sql("show tables").fetchall() else None
