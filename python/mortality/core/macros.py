"""The dbt project's macros as Python functions, for those that need nothing of dbt."""

import datetime
from functools import cache, partial
from types import SimpleNamespace
from typing import Any, NoReturn

import jinja2

from mortality.core.package import project_folder


class _Returned(Exception):
    """Carries the value of `return()` out of a macro, as in dbt."""


def _return(value: Any) -> NoReturn:
    raise _Returned(value)


def _call(macro: Any, *arguments: Any, **keywords: Any) -> Any:
    try:
        return macro(*arguments, **keywords)
    except _Returned as returned:
        return returned.args[0]


@cache
def load_macros(*files: str) -> SimpleNamespace:
    """The macros call each other through the package's name, as they must under dbt. They write DuckDB's SQL."""
    package = SimpleNamespace()
    text = "".join((project_folder() / "macros" / name).read_text("utf-8") for name in files)
    # Jinja exports no name that starts with an underscore.
    text = text.replace("{% macro _", "{% macro private_")
    context = {"mortality": package, "return": _return, "modules": {"datetime": datetime}, "target": {"type": "duckdb"}}
    module = jinja2.Environment(extensions=["jinja2.ext.do"]).from_string(text, context).module
    vars(package).update({name.removeprefix("private"): partial(_call, macro) for name, macro in vars(module).items()})
    return package
