"""The P-spline projection of Currie, Durban and Eilers (2004)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
import scipy
from pydantic import Field

from mortality.core.arrays import Floats
from mortality.core.findings import Finding
from mortality.numerics.families import Poisson
from mortality.projection.data import Counts, Populations
from mortality.projection.result import Projected, Surface
from mortality.projection.trends.base import projection_of
from mortality.projection.trends.smoothing import Orientation, SplineModel

PAST_YEARS, FUTURE_YEARS = 20, 10
LARGEST_BREAK = 0.01
"""How far yearly improvement in these future years may lie from that in these past ones, on average over the deaths."""


class PSpline(SplineModel):
    """Smooth the log rates over age and time, and let the penalty carry the surface on."""

    model: Literal["p_spline"]
    orientation: Orientation = "period"
    """Smooth by age and calendar year, or by age and birth year."""
    penalised_years: int = Field(default=50, ge=1, le=300)
    """For how many projected years the ages are smoothed together. After that, each age keeps its own trend."""

    def project(self, populations: Populations, horizon: int) -> Projected:
        data = self.data(populations)
        surfaces = {sex: self._surface(counts, horizon) for sex, counts in data.items()}
        findings = [found for sex, counts in data.items() for found in _breaks(counts, surfaces[sex].q)]
        return projection_of(next(iter(data.values())), horizon, surfaces, findings)

    def _surface(self, counts: Counts, horizon: int) -> Surface:
        smoothed = self.smooth(counts, self.orientation)
        log_rates, errors, converged = smoothed.forecast(horizon - int(counts.years[-1]), self.penalised_years)
        margin = scipy.special.ndtri((1 + self.confidence) / 2) * errors
        q, lower, upper = (Poisson().q(log_rates + shift) for shift in (0, -margin, margin))
        fit = replace(smoothed.fit, converged=smoothed.spline.converged and converged)
        return Surface(q, fit, smoothed.parameters, bounds=(lower, upper))


def _breaks(counts: Counts, q: Floats) -> Iterator[Finding]:
    """The forecast carries on the slope at the very edge of the data, which light smoothing leaves to chance."""
    now = len(counts.years) - 1
    first, last = max(now - PAST_YEARS, 0), min(now + FUTURE_YEARS, len(q) - 1)
    past, future = ((q[end] / q[start]) ** (1 / (end - start)) for start, end in ((first, now), (now, last)))
    distance = np.average(np.abs(future - past), weights=counts.deaths.sum(axis=0))
    if distance > LARGEST_BREAK:
        yield Finding(
            "trend_breaks",
            f"For sex {counts.sex}, projected improvement lies {distance:.1%} a year from that of the last "
            f"{now - first} years, since the forecast follows the last few. Set a heavier `smoothing`, such as "
            "{age: 1000, time: 100000}, and backtest.",
        )
