"""Mortality tables from policy records. Only the names in `__all__` are public.

>>> import mortality
>>> table = mortality.table("dav2004r_first_select")
>>> round(table.annuity(sex="M", age=60, year=2005, interest=0.0275), 3)
19.608
"""

from importlib import import_module

TYPE_CHECKING = False  # importing `typing` would be most of the time that this module takes
if TYPE_CHECKING:
    from mortality.api.graduation import GraduationResult, graduate
    from mortality.api.projection import ProjectionResult, project
    from mortality.api.rating import RatingResult, rate
    from mortality.api.results import Results, open_study
    from mortality.api.tables import MortalityTable, table
    from mortality.api.valuation import ValuationResult, value
    from mortality.builds.library import build
    from mortality.core.errors import MortalityError
    from mortality.core.package import __version__

__all__ = [
    "GraduationResult",
    "MortalityError",
    "MortalityTable",
    "ProjectionResult",
    "RatingResult",
    "Results",
    "ValuationResult",
    "__version__",
    "build",
    "graduate",
    "open_study",
    "project",
    "rate",
    "table",
    "value",
]

_HOMES = {
    "api.graduation": ("GraduationResult", "graduate"),
    "api.projection": ("ProjectionResult", "project"),
    "api.rating": ("RatingResult", "rate"),
    "api.results": ("Results", "open_study"),
    "api.tables": ("MortalityTable", "table"),
    "api.valuation": ("ValuationResult", "value"),
    "core.errors": ("MortalityError",),
    "core.package": ("__version__",),
    "builds.library": ("build",),
}


def __getattr__(name: str) -> object:
    """Each name is imported when it is first used, so that nobody waits for libraries that they do not need."""
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"mortality.{home}"), name)
    raise AttributeError(f"module 'mortality' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
