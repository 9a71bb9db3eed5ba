"""The P-spline projection of Currie, Durban and Eilers (2004)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import scipy
from pydantic import Field

from mortality.core.arrays import Floats
from mortality.core.findings import Finding
from mortality.numerics.families import Poisson
from mortality.projection.data import Counts, Populations
from mortality.projection.models.shared.smoothing import Orientation, SmoothSurface, SplineModel
from mortality.projection.models.shared.splines import smooth_curve
from mortality.projection.models.shared.trend_model import projection_of
from mortality.projection.models.stochastic.processes import RandomWalk, covariance
from mortality.projection.result import Projected, Surface

TREND_YEARS = 25
TREND_SMOOTHING = 10.0
"""The trends are smoothed across the ages, so that the waves of past cohorts do not grow with time."""
PAST_YEARS, FUTURE_YEARS = 20, 10
LARGEST_BREAK = 0.01
"""How far yearly improvement in these future years may lie from that in these past ones, on average over the deaths."""


class PSpline(SplineModel):
    """Smooth the log rates over age and time, and carry the surface on."""

    model: Literal["p_spline"]
    orientation: Orientation = "period"
    """Smooth by age and calendar year, or by age and birth year."""
    forecast: Literal["trend", "penalty"] = "trend"
    """`trend` keeps each age's improvement of the last 25 years. `penalty` keeps the slope at the edge of the data,
    which only heavy smoothing makes stable."""
    penalised_years: int = Field(default=50, ge=1, le=300)
    """Under `penalty`, for how many projected years the ages are smoothed together. Then each keeps its own trend."""

    def project(self, populations: Populations, horizon: int) -> Projected:
        data = self.data(populations)
        surfaces = {sex: self._surface(counts, horizon) for sex, counts in data.items()}
        checked = data if self.forecast == "penalty" else {}
        findings = [
            found for sex, counts in checked.items() for found in _trend_break_findings(counts, surfaces[sex].q)
        ]
        return projection_of(next(iter(data.values())), horizon, surfaces, findings)

    def remedies(self, populations: Populations) -> dict[str, dict[str, Any]]:
        return {"trend_breaks": {"forecast": "trend"}}

    def _surface(self, counts: Counts, horizon: int) -> Surface:
        smoothed = self.smooth(counts, self.orientation)
        ahead = horizon - int(counts.years[-1])
        if self.forecast == "penalty":
            log_rates, errors, converged = smoothed.forecast(ahead, self.penalised_years)
        else:
            log_rates, errors, converged = *_trend_forecast(smoothed, ahead), True
        margin = scipy.special.ndtri((1 + self.confidence) / 2) * errors
        q, lower, upper = (Poisson().q(log_rates + shift) for shift in (0, -margin, margin))
        fit = replace(smoothed.fit, converged=smoothed.spline.converged and converged)
        return Surface(q, fit, smoothed.parameters, bounds=(lower, upper))


def _trend_forecast(smoothed: SmoothSurface, ahead: int) -> tuple[Floats, Floats]:
    """ln m and its standard error, in the fitted years and `ahead` more.

    From the last year with data, each age follows its recent line. The error adds to that of the start the variance of
    a random walk with an estimated drift, whose steps are those of the crude level of mortality.
    """
    counts, held = smoothed.counts, np.flatnonzero(smoothed.counts.deaths.any(axis=1))
    log_rates, errors = (cells[: held[-1] + 1] for cells in (smoothed.log_rates, smoothed.standard_errors))
    recent = np.arange(max(held[-1] + 1 - TREND_YEARS, held[0]), held[-1] + 1)
    slope, infants = np.polyfit(recent, log_rates[recent], 1)[0], int(counts.ages[0] == 0)
    slope[infants:] = smooth_curve(slope[infants:], np.ones(len(slope) - infants), smoothed.spacing, TREND_SMOOTHING)
    level = np.log(counts.deaths[held].sum(axis=1) / (counts.exposure[held] @ np.exp(log_rates[-1])))
    variance = covariance(RandomWalk.fit(held, level[:, None]).shocks).item()
    steps = np.arange(1, len(counts.years) + ahead - held[-1])[:, None]
    spread = np.sqrt(errors[-1] ** 2 + variance * (steps + steps**2 / len(recent)))
    return np.vstack([log_rates, log_rates[-1] + steps * slope]), np.vstack([errors, spread])


def _trend_break_findings(counts: Counts, q: Floats) -> Iterator[Finding]:
    """Report a forecast that breaks with the past. Light smoothing leaves the slope at the data's edge to chance."""
    now = len(counts.years) - 1
    first, last = max(now - PAST_YEARS, 0), min(now + FUTURE_YEARS, len(q) - 1)
    past, future = ((q[end] / q[start]) ** (1 / (end - start)) for start, end in ((first, now), (now, last)))
    distance = np.average(np.abs(future - past), weights=counts.deaths.sum(axis=0))
    if distance > LARGEST_BREAK:
        yield Finding(
            "trend_breaks",
            f"For sex {counts.sex}, projected improvement lies {distance:.1%} a year from that of the last "
            f"{now - first} years, since the forecast follows the last few. Set `forecast: trend`, or a "
            "heavier `smoothing` such as {age: 1000, time: 100000}, and backtest.",
        )
