"""Crude trends over short, medium, long and rolling windows: Pasdika and Wolff (2005), sections 3.2.1 and 4.2."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from pydantic import Field

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.core.settings import AgeRange, Settings
from mortality.projection.data import Counts
from mortality.projection.models.shared.regression import line_through
from mortality.projection.models.shared.trend_model import span_settings
from mortality.projection.result import Parameter

SUMMARY_AGES = (60, 89)


class Windows(Settings):
    """The spans over which trends are compared. Each ends with `years`, which is the medium-term window."""

    short: int = Field(default=10, ge=2, le=600)
    """The years of the short-term window."""
    long: int | None = Field(default=None, ge=2, le=600)
    """The years of the long-term window. By default it starts with the data."""
    rolling: int = Field(default=20, ge=2, le=600)
    """The years of each window that rolls through the data."""
    ages: AgeRange | None = None
    """The ages over which improvement is averaged. By default the fitted ones from 60 to 89, or else all."""

    def compare(
        self, medium: Counts, whole: Counts, cells: Callable[[Counts], tuple[Floats, Floats]]
    ) -> tuple[list[Parameter], float]:
        """Yearly improvement by the traditional model, and the short-term mean less the medium-term one.

        `cells` gives ln q and its weights. A window with too few deaths gives no row, and NaN for the difference.
        """
        past = whole.within(span_settings(medium)["ages"], (int(whole.years[0]), int(medium.years[-1])))
        (log_q, weights), averaged = cells(past), self._averaged(medium.ages)

        def improvement(length: int, end: int = len(past.years)) -> Floats:
            rows = slice(max(end - length, 0), end)
            return -np.expm1(line_through(log_q[rows], weights[rows])[1])

        lengths = {"short": self.short, "medium": len(medium.years), "long": self.long or len(past.years)}
        by_age = {name: improvement(length) for name, length in lengths.items()}
        means = {name: float(rates[averaged].mean()) for name, rates in by_age.items()}
        ends = np.arange(self.rolling, len(past.years) + 1)
        rolling = np.array([improvement(self.rolling, int(end))[averaged].mean() for end in ends])
        rows = [
            *(_known(f"{name}_term_improvement", rates, "age", medium.ages) for name, rates in by_age.items()),
            *(Parameter(f"{name}_term_mean", mean) for name, mean in means.items() if not np.isnan(mean)),
            _known("rolling_mean", rolling, "calendar_year", past.years[ends - 1]),
        ]
        return rows, means["short"] - means["medium"]

    def _averaged(self, ages: Ints) -> Ints:
        first, last = self.ages or SUMMARY_AGES
        if self.ages and not ages[0] <= first <= last <= ages[-1]:
            raise MortalityError(f"`windows.ages` must lie within the fitted ages {ages[0]} to {ages[-1]}. Change it.")
        inside = np.flatnonzero((ages >= first) & (ages <= last))
        return inside if len(inside) else np.arange(len(ages))


def _known(name: str, values: Floats, by: Literal["age", "calendar_year"], at: Ints) -> Parameter:
    return Parameter(name, values[~np.isnan(values)], by, at[~np.isnan(values)])
