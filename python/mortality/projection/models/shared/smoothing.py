"""A population's rates as a smooth surface, by age and period or by age and cohort."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from mortality.core.arrays import Floats, Ints
from mortality.core.settings import Settings
from mortality.numerics.families import Poisson
from mortality.projection.data import Counts
from mortality.projection.models.shared.splines import SplineAxis, SplineFit, SplineProblem, even_knots
from mortality.projection.models.shared.trend_model import TrendModel, poisson_fit
from mortality.projection.result import FitStatistics, Parameter

Orientation = Literal["period", "cohort"]
Weight = Annotated[float, Field(ge=1e-4, le=1e8)]


class SplineSmoothing(Settings):
    """The weights of the penalties on the second differences of the coefficients."""

    age: Weight
    """Along the ages."""
    time: Weight
    """Along the calendar years, or the birth years."""


@dataclass(frozen=True, eq=False)
class SmoothSurface:
    """A fit on a grid of ages by calendar years or birth years, and the way back to calendar years."""

    counts: Counts
    orientation: Orientation
    spacing: int
    spline: SplineFit

    @property
    def q(self) -> Floats:
        return Poisson().q(self.log_rates)

    @property
    def log_rates(self) -> Floats:
        return self._by_year(self.spline.log_rates)

    @property
    def standard_errors(self) -> Floats:
        return self._by_year(self.spline.standard_errors)

    @property
    def fit(self) -> FitStatistics:
        return poisson_fit(self.counts, self.q, self.spline.dimension, self.spline.converged, self.spline.iterations)

    @property
    def parameters(self) -> list[Parameter]:
        by_age, by_time = self.spline.smoothing
        return [Parameter("smoothing_age", by_age), Parameter("smoothing_time", by_time)]

    def forecast(self, years: int, penalised_years: int) -> tuple[Floats, Floats, bool]:
        """Log rates and their standard errors in the fitted years and `years` more, and whether the refit converged.

        The future enters a refit as cells without data. The penalty by age stops after `penalised_years`, so that
        the result does not depend on how many years are asked for.
        """
        problem = _problem(self.counts, self.orientation, self.spacing, max(years, penalised_years))
        shorter = _time_axis(self.counts, self.orientation, self.spacing, penalised_years)
        refit = replace(problem, smoothed_by_age=shorter.size).fit(self.spline.smoothing)
        fitted = len(self.counts.years)

        def joined(past: Floats, future: Floats) -> Floats:
            return np.vstack([self._by_year(past), self._by_year(future, years)[fitted:]])

        log_rates = joined(self.spline.log_rates, refit.log_rates)
        return log_rates, joined(self.spline.standard_errors, refit.standard_errors), refit.converged

    def _by_year(self, grid: Floats, ahead: int = 0) -> Floats:
        return np.take_along_axis(grid, _rows(self.counts, self.orientation, ahead), axis=0)


class SplineModel(TrendModel):
    """A model that smooths the past with two-dimensional P-splines."""

    smoothing: SplineSmoothing | Literal["bic"] = "bic"
    """The smoothing of the surface of rates: given, or chosen by BIC from half-decade steps."""
    knot_spacing: int = Field(default=5, ge=1, le=50)
    """About how many years lie between the knots of that surface."""

    def smooth(self, counts: Counts, orientation: Orientation) -> SmoothSurface:
        problem = _problem(counts, orientation, self.knot_spacing, 0)
        given = self.smoothing
        spline = problem.fit_by_bic() if given == "bic" else problem.fit((given.age, given.time))
        return SmoothSurface(counts, orientation, self.knot_spacing, spline)


def _rows(counts: Counts, orientation: Orientation, ahead: int) -> Ints:
    """The row of the grid for each year and age."""
    offsets = (counts.ages[-1] - counts.ages) * (orientation == "cohort")
    return np.asarray(np.arange(len(counts.years) + ahead)[:, None] + offsets)


def _time_axis(counts: Counts, orientation: Orientation, spacing: int, ahead: int) -> SplineAxis:
    known = int(_rows(counts, orientation, 0).max()) + 1
    knots = even_knots(np.arange(known), spacing, known + ahead - 1 if ahead else None)
    return SplineAxis.on(np.arange(known + ahead), knots)


def _age_axis(ages: Ints, spacing: int) -> SplineAxis:
    """Infant mortality lies on no smooth curve with that of children, so age 0 stands apart."""
    if ages[0] == 0:
        return _age_axis(ages[1:], spacing).after_free_point()
    return SplineAxis.on(ages, even_knots(ages, spacing))


def _problem(counts: Counts, orientation: Orientation, spacing: int, ahead: int) -> SplineProblem:
    time = _time_axis(counts, orientation, spacing, ahead)
    deaths, exposure = np.zeros((2, len(time.basis), len(counts.ages)))
    rows = _rows(counts, orientation, 0)
    np.put_along_axis(deaths, rows, counts.deaths, axis=0)
    np.put_along_axis(exposure, rows, counts.exposure, axis=0)
    return SplineProblem(deaths, exposure, time, _age_axis(counts.ages, spacing))
