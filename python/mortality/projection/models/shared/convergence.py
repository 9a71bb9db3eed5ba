"""From today's improvement by age and by cohort to a long-term rate."""

from collections.abc import Iterable
from typing import Annotated, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from mortality.core.arrays import Floats, Ints
from mortality.core.settings import Age, AgeRange, Settings
from mortality.projection.data import Counts
from mortality.projection.models.shared.components import along_cohorts
from mortality.projection.models.shared.trend_model import YearlyRate
from mortality.projection.result import Parameter

T = TypeVar("T", int, float)
Period = Annotated[int, Field(ge=1, le=100)]
PeriodByAge = Period | Annotated[dict[Age, Period], Field(min_length=1)]


def remaining_share(elapsed: Floats, midpoint: float) -> Floats:
    """The cubic that is 1 at 0, `midpoint` at a half, and 0 with a slope of zero from 1 on."""
    time = np.minimum(elapsed, 1)
    return (1 - time) ** 2 * (1 + (8 * midpoint - 2) * time)


def at_ages(setting: T | dict[int, T], ages: Ints) -> Floats:
    """One number, or numbers by age: straight between the ages given, and level outside them."""
    points = sorted(setting.items()) if isinstance(setting, dict) else [(0, setting)]
    return np.asarray(np.interp(ages, [age for age, _ in points], [value for _, value in points]))


def run_off(rates: Floats, ages: Ints, end: int) -> Floats:
    """Rates at the first of `ages` (last axis), and on to the last: the highest falls in a line to zero at `end`."""
    last = int(ages[rates.shape[-1] - 1])
    share = np.interp(ages[rates.shape[-1] :], (last, max(end, last + 1)), (1, 0))
    return np.concatenate([rates, rates[..., -1:] * share], axis=-1)


class Convergence(Settings):
    long_term_rate: YearlyRate | None = None
    """By default, the mean yearly improvement of the fitted years, weighted by exposure over ages and both sexes."""
    additional_rate: YearlyRate = 0
    """Added to the improvement of every projected year."""
    age_period_convergence: PeriodByAge = {50: 10, 60: 20, 80: 20, 95: 5}
    """The years until the age-period part reaches the long-term rate: one number, or by age with lines between."""
    cohort_convergence: PeriodByAge = {60: 40, 95: 5}
    """The years until the cohort part reaches zero: one number, or by age at the start with lines between."""
    midpoint_proportion: float = Field(default=0.5, ge=0, le=1)
    """The share of the way that remains halfway through a convergence period."""
    taper: AgeRange = (90, 120)
    """The ages between which the long-term rate falls in a line to zero."""

    @model_validator(mode="after")
    def _taper_has_length(self) -> Self:
        if self.taper[0] == self.taper[1]:
            raise ValueError("the taper must end after it starts, as in [90, 120].")
        return self

    def converge(
        self, by_age: Floats, by_cohort: Floats, long_term_rate: float, ages: Ints, start_year: int, horizon: int
    ) -> tuple[Floats, list[Parameter]]:
        """The improvement into each year after `start_year`, of shape (years, ages), and the values in force.

        `by_age` and `by_cohort` are the two parts of the start year's improvement, at the fitted ones among `ages`.
        """
        by_age, by_cohort = (run_off(part, ages, self.taper[1]) for part in (by_age, by_cohort))
        long_term = long_term_rate * np.interp(ages, self.taper, (1, 0))
        ahead = np.arange(1, horizon - start_year + 1)[:, None]
        of_age, of_cohort = (
            remaining_share(ahead / at_ages(periods, ages), self.midpoint_proportion)
            for periods in (self.age_period_convergence, self.cohort_convergence)
        )
        projected = long_term + (by_age - long_term) * of_age + along_cohorts(by_cohort * of_cohort)
        return projected + self.additional_rate, [
            Parameter("start_year", float(start_year)),
            Parameter("long_term_rate", long_term_rate),
            Parameter("initial_age_period_rate", by_age, "age", ages),
            Parameter("initial_cohort_rate", by_cohort[::-1], "birth_year", start_year - ages[::-1]),
        ]


def historical_rate(fits: Iterable[tuple[Counts, Floats]]) -> float:
    """Fitted rates' annualised improvement from the first year with data to the last, averaged by exposure."""
    rates, weights = [], []
    for counts, fitted in fits:
        first, last = np.flatnonzero(counts.observed.any(axis=1))[[0, -1]]
        rates.append(1 - (fitted[last] / fitted[first]) ** (1 / (last - first)))
        weights.append(counts.exposure.sum(axis=0))
    return float(np.average(rates, weights=weights))
