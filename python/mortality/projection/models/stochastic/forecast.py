"""One sex's fitted terms, carried on to the horizon."""

from dataclasses import dataclass
from math import factorial
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mortality.core.arrays import Bools, Floats
from mortality.numerics.families import Family
from mortality.projection.data import Counts
from mortality.projection.models.stochastic.processes import CohortProcess, RandomWalk
from mortality.projection.models.stochastic.structure import Cells, Coefficients

SMOOTH_DEGREE = 4
"""The degree of the trend in g. It is the lowest at which no backtest of Renshaw-Haberman ran away."""


@dataclass(frozen=True, eq=False)
class Forecast:
    terms: Coefficients
    k: Floats
    """The period indexes from the first fitted year to the horizon. Years without weight are interpolated."""
    walk: RandomWalk
    cohort: CohortProcess
    jump: Floats
    """What each age's predictor is moved by, so that the last fitted year has the observed rate."""

    @classmethod
    def of(cls, cells: Cells, terms: Coefficients, drift_years: Bools, horizon: int, jump: Floats) -> Self:
        walk = RandomWalk.fit(cells.years[drift_years], terms.k[drift_years])
        years = np.arange(cells.years[0], horizon + 1)
        k = np.column_stack([np.interp(years, cells.years, index) for index in terms.k.T])
        k += np.maximum(years - cells.years[-1], 0)[:, None] * walk.drift
        births = np.arange(years[0] - cells.ages[-1], horizon - cells.ages[0] + 1)
        return cls(terms, k, walk, CohortProcess.fit(cells.births, terms.g, births), jump)

    def predictor(self) -> Floats:
        """The central predictor, of shape (years, ages)."""
        return self.terms.a + self.jump + self.k @ self.terms.b + by_cell(self.cohort.values, len(self.jump))


def smooth_cohorts_as_trend(terms: Coefficients, cells: Cells) -> Coefficients:
    """The same predictor, with the least-squares polynomial in g moved to further period indexes.

    By Taylor's formula p(t - x) is the sum over n of t^n times a function of x. So each power of t is one more index.
    """
    degree = min(SMOOTH_DEGREE, len(cells.births) - 1)
    smooth, middle = np.polynomial.Polynomial.fit(cells.births, terms.g, degree), cells.years.mean()
    powers, scale = np.arange(1, degree + 1), np.ptp(cells.years)
    b = [smooth.deriv(power)(middle - cells.ages) * scale**power / factorial(power) for power in powers]
    k = ((cells.years[:, None] - middle) / scale) ** powers
    a = terms.a + smooth(middle - cells.ages)
    return Coefficients(a, np.vstack([terms.b, *b]), np.hstack([terms.k, k]), terms.g - smooth(cells.births))


def by_cell(by_birth_year: Floats, ages: int) -> Floats:
    """The last axis, which starts with the first year's oldest cohort, as the two axes (years, ages)."""
    return sliding_window_view(by_birth_year, ages, axis=-1)[..., ::-1]


def jump_to_observed(family: Family, counts: Counts, fitted: Floats) -> Floats:
    """The observed less the `fitted` predictor in the last year; NaN where the observed one is not finite."""
    with np.errstate(divide="ignore", invalid="ignore"):
        jump = family.link(counts.deaths[-1] / counts.exposure_for(family)[-1]) - fitted
    return np.where(np.isfinite(jump), jump, np.nan)
