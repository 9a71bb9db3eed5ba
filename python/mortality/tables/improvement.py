"""Yearly mortality improvement, and how it turns a period table into a generational one."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.tables.table import Table

MAX_IMPROVEMENT = 0.2
"""No yearly improvement that a study gives is this large, either way."""


@dataclass(frozen=True, eq=False)
class Improvement:
    """`rates[sex, year, age]` is 1 - q(age, year) / q(age, year - 1).

    Ages outside take the nearest age's rates, and later years the last year's. A scale by age alone has no
    `first_year`, and holds in every year.
    """

    sexes: tuple[str, ...]
    first_age: int
    rates: Floats
    first_year: int | None = None

    @classmethod
    def of(cls, table: Table) -> Self:
        """The improvement within a generational table's ultimate rates.

        An age that is closed with q = 1 has no improvement of its own, and takes that of the nearest lower age.
        """
        if table.first_year is None or table.q.shape[2] < 2:
            raise MortalityError("a table of a single year holds no improvement. Name a projection.")
        q = table.q[:, 0]
        with np.errstate(divide="ignore", invalid="ignore"):
            rates = np.where(q[:, :-1] == 0, 0.0, 1 - q[:, 1:] / q[:, :-1])
        closed = (q[:, :-1] == 1) | (q[:, 1:] == 1)
        nearest_open = np.maximum.accumulate(np.where(closed, 0, np.arange(q.shape[2])), axis=2)
        rates = np.take_along_axis(np.where(closed, 0.0, rates), nearest_open, axis=2)
        return cls(table.sexes, table.first_age, rates, table.first_year + 1)

    def at(self, sex: str, ages: Ints, years: Ints) -> Floats:
        """The improvement into each of `years`, shape (years, ages)."""
        own = sex if sex in self.sexes else "U"
        if own not in self.sexes:
            raise MortalityError(
                f"the table has rates for sex {sex}, but the improvement is for {' and '.join(self.sexes)}. "
                "Improve each sex before blending them, or give an improvement for that sex."
            )
        if self.first_year is not None and len(years) and years.min() < self.first_year:
            raise MortalityError(
                f"the improvement starts in {self.first_year}, but the table needs it from {years.min()}. "
                "Give the table a later base year, or the improvement an earlier start."
            )
        rates = self.rates[self.sexes.index(own)]
        rows = np.clip(years - (self.first_year or 0), 0, len(rates) - 1)
        found: Floats = rates[np.ix_(rows, np.clip(ages - self.first_age, 0, rates.shape[1] - 1))]
        if np.isnan(found).any():
            year, age = np.argwhere(np.isnan(found))[0]
            raise MortalityError(f"the improvement has no rate for age {ages[age]} in {years[year]}. Fill that gap.")
        return found


def improve(table: Table, improvement: Improvement, last_year: int, first_year: int | None = None) -> Table:
    """Carry a period table from its base year on to `last_year`, and back to `first_year`."""
    if table.first_year is not None:
        raise MortalityError("the table already changes by calendar year. Improve a period table.")
    if table.base_year is None:
        raise MortalityError("the table has no base year to improve from. Set `year` in its `base`.")
    first_year = min(first_year or table.base_year, table.base_year)
    if last_year < table.base_year:
        raise MortalityError(f"the horizon {last_year} lies before the base year {table.base_year}. Raise `horizon`.")
    years = np.arange(first_year + 1, last_year + 1)
    yearly = np.stack([1 - improvement.at(sex, table.ages, years) for sex in table.sexes])
    level = np.cumprod(np.concatenate([np.ones((len(yearly), 1, len(table.ages))), yearly], axis=1), axis=1)
    factors = level / level[:, [table.base_year - first_year]]
    q = np.where(table.q == 1, 1.0, np.minimum(table.q * factors[:, None], 1))
    return replace(table, q=q, first_year=first_year)


def linear_transition(initial: Floats, target: Floats, start: int, end: int, years: int) -> Floats:
    """The trend F of Pasdika and Wolff, section 3.2.2, from year k to k + 1 after the base year.

    `initial` and `target` have the shape (..., ages), and the result (..., years, ages).
    """
    share = np.clip((np.arange(years) - start) / (end - start), 0, 1)[:, None]
    return np.asarray(initial[..., None, :] * (1 - share) + target[..., None, :] * share)
