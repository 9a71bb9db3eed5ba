"""Mortality tables from policy records. Only the names in `__all__` are public."""

from mortality.errors import MortalityError

__version__ = "0.1.0"
__all__ = ["MortalityError", "__version__"]
