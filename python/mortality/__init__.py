"""Mortality tables from policy records. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING, Any

from mortality.errors import MortalityError

if TYPE_CHECKING:
    from mortality.results import Results, open_study

__version__ = "0.1.0"
__all__ = ["MortalityError", "Results", "__version__", "open_study"]


def __getattr__(name: str) -> Any:
    """Ibis takes a second to import, which the command's --help should not wait for."""
    if name in ("Results", "open_study"):
        import mortality.results

        return getattr(mortality.results, name)
    raise AttributeError(f"module 'mortality' has no attribute {name!r}")
