"""Rank graduations of the same experience, and pick the best."""

from collections.abc import Callable, Mapping
from typing import Literal

from pydantic import Field

from mortality.core.settings import Name, Settings, Year
from mortality.graduation.diagnostics import Diagnostics

Ranking = Literal[
    "aic",
    "bic",
    "deviance",
    "chi_squared",
    "held_out_deviance",
    "actual_over_expected",
    "outside_interval",
    "smoothness",
]

_TURNED: dict[str, Callable[[Diagnostics], float]] = {
    "chi_squared": lambda tests: -tests.chi_squared_p_value,
    "actual_over_expected": lambda tests: abs(tests.actual_over_expected - 1),
}


def badness(tests: Diagnostics, criterion: Ranking) -> tuple[float, float]:
    """What ranks a graduation, lowest first: the criterion, which is NaN if it has no value, and then the AIC."""
    value = _TURNED[criterion](tests) if criterion in _TURNED else getattr(tests, criterion)
    # Several methods match the total by construction; rounding error must not rank them.
    return round(value, 9) if criterion == "actual_over_expected" else value, tests.aic


class Best(Settings):
    """For each sex, the best of other graduations of the same experience."""

    method: Literal["best"]
    candidates: list[Name] | None = Field(default=None, min_length=1)
    """By default, all graduations that are not themselves `best`."""
    criterion: Ranking | None = None
    """What decides. By default, `graduation_tests.rank_by`."""
    base_year: Year | None = None
    """The table's base year. By default, that of the candidates."""


def fitted_names(entries: Mapping[str, object]) -> list[str]:
    return [name for name, entry in entries.items() if not isinstance(entry, Best)]
