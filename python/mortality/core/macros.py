"""The dbt project's macros as Python functions, for those that need nothing of dbt."""

from functools import cache
from types import SimpleNamespace

import jinja2

from mortality.core.package import project_folder


@cache
def load_macros(*files: str) -> SimpleNamespace:
    """The macros call each other through the package's name, as they must under dbt."""
    package = SimpleNamespace()
    text = "".join((project_folder() / "macros" / name).read_text("utf-8") for name in files)
    # Jinja exports no name that starts with an underscore.
    text = text.replace("{% macro _", "{% macro private_")
    module = jinja2.Environment().from_string(text, {"mortality": package}).module
    vars(package).update({name.removeprefix("private"): macro for name, macro in vars(module).items()})
    return package
