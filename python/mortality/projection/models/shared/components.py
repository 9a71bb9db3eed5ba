"""Yearly improvement as a sum of terms by age, period and cohort."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.projection.models.shared.regression import Effect, cell_indices, line_through, regress, totals
from mortality.projection.result import Parameter

FADE_AGES = 10


@dataclass(frozen=True, eq=False)
class Components:
    """One vector each for the ages, years and cohorts of cells of shape (years, ages). Oldest cohort first."""

    age: Floats
    period: Floats
    cohort: Floats

    def __iter__(self) -> Iterator[Floats]:
        return iter((self.age, self.period, self.cohort))

    @classmethod
    def support(cls, weights: Floats) -> Self:
        """How many cells with weight each term rests on.

        This, and not the deaths, weighs a term against its neighbours: terms differ far more than their sampling
        errors do, and deaths would leave the shift and the smoothing to the oldest ages and cohorts alone.
        """
        return cls(*(totals(index, weights > 0) for index in cell_indices(weights.shape)))

    @classmethod
    def fit(cls, improvement: Floats, weights: Floats, without: str | None = None) -> Self:
        """By weighted least squares. `without` names a term to hold at zero.

        The cohort terms are left with a mean of zero, and so are the period terms beside age terms. With all three,
        the cohort terms are also left without a linear trend. Each is weighted by `support`. The sum is unchanged.
        """
        indices = dict(zip(("age", "period", "cohort"), cell_indices(improvement.shape), strict=True))
        effects = {name: Effect(index) for name, index in indices.items() if name != without}
        found = dict(zip(effects, regress(improvement, weights, list(effects.values())).coefficients, strict=True))
        age, period, cohort = (found.get(name, np.zeros(index.max() + 1)) for name, index in indices.items())
        support = cls.support(weights)
        if without is None:
            slope = line_through(cohort, support.cohort)[1]
            age = age + slope * np.arange(len(age))[::-1]
            period = period + slope * np.arange(len(period))
            cohort = cohort - slope * np.arange(len(cohort))
        level = float(np.average(cohort, weights=support.cohort))
        period, cohort = period + level, cohort - level
        level = 0 if without == "age" else float(np.average(period, weights=support.period))
        return cls(age + level, period - level, cohort)

    @property
    def surface(self) -> Floats:
        age, year, cohort = cell_indices((len(self.period), len(self.age)))
        return self.age[age] + self.period[year] + self.cohort[cohort]

    def parameters(self, ages: Ints, years: Ints, prefix: str = "", weights: Self | None = None) -> list[Parameter]:
        """The terms that have weight. `years` are those that the improvement leads into."""
        born = years[0] - ages[-1] + np.arange(len(self.cohort))
        age, period, cohort = (one > 0 for one in weights) if weights else 3 * [slice(None)]
        return [
            Parameter(f"{prefix}age_term", self.age[age], "age", ages[age]),
            Parameter(f"{prefix}period_term", self.period[period], "calendar_year", years[period]),
            Parameter(f"{prefix}cohort_term", self.cohort[cohort], "birth_year", born[cohort]),
        ]


def cohort_credibility(ages: Ints, youngest: int) -> Floats:
    """For cohorts now at these ages, 0 up to `youngest` or the first age, rising to 1 over the next ten.

    The younger have been seen for few years, or only as children.
    """
    return np.clip((ages - max(youngest, int(ages[0]))) / FADE_AGES, 0, 1)


def along_cohorts(by_age_now: Floats) -> Floats:
    """From rows by years ahead (1, 2, ...) and columns by age now, to columns by age then. New cohorts get 0."""
    age, row, _ = cell_indices(by_age_now.shape)
    age_now = age - row - 1
    return np.where(age_now >= 0, by_age_now[row, np.maximum(age_now, 0)], 0)
