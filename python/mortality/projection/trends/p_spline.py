"""The P-spline projection of Currie, Durban and Eilers (2004)."""

from dataclasses import replace
from typing import Literal

import scipy
from pydantic import Field

from mortality.projection.data import Counts, Populations
from mortality.projection.likelihood import Poisson
from mortality.projection.result import Projected, Surface
from mortality.projection.trends.base import projection_of
from mortality.projection.trends.smoothing import Orientation, SplineModel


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
        return projection_of(next(iter(data.values())), horizon, surfaces)

    def _surface(self, counts: Counts, horizon: int) -> Surface:
        smoothed = self.smooth(counts, self.orientation)
        log_rates, errors, converged = smoothed.forecast(horizon - int(counts.years[-1]), self.penalised_years)
        margin = scipy.special.ndtri((1 + self.confidence) / 2) * errors
        q, lower, upper = (Poisson().q(log_rates + shift) for shift in (0, -margin, margin))
        fit = replace(smoothed.fit, converged=smoothed.spline.converged and converged)
        return Surface(q, fit, smoothed.parameters, bounds=(lower, upper))
