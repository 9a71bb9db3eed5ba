"""The SQL of the four life functions, from the dbt project's macros."""

from types import SimpleNamespace

import duckdb
import jinja2

from mortality.core.package import project_folder

FILES = "age_basis.sql", "life_functions.sql", "database_functions.sql"


def load_macros() -> SimpleNamespace:
    """The macros call each other through the package's name, as they must under dbt."""
    package = SimpleNamespace()
    text = "".join((project_folder() / "macros" / name).read_text("utf-8") for name in FILES)
    # Jinja exports no name that starts with an underscore.
    text = text.replace("{% macro _", "{% macro private_")
    module = jinja2.Environment().from_string(text, {"mortality": package}).module
    vars(package).update({name.removeprefix("private"): macro for name, macro in vars(module).items()})
    return package


def function_statements(local: duckdb.DuckDBPyConnection, engine: str, schema: str) -> str:
    """What makes the functions in `schema`, a quoted name, for the ledger and the study in `local`'s search path."""
    macros, ledger = load_macros(), ["mortality__table_rates", "mortality__table_versions"]
    shapes = [row for (row,) in local.sql(macros._shape_rows(*ledger)).fetchall()]
    sexes = local.sql(macros._own_sexes("stg_mortality__study")).fetchall()
    return str(macros._create_functions(engine, schema, *(f"{schema}.{name}" for name in ledger), shapes, sexes))
