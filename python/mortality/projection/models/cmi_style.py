"""A model in the style of the CMI's, by the five steps in OECD (2014), chapter 4. It is not the CMI's own model."""

from typing import Literal

import numpy as np
from pydantic import Field

from mortality.core.arrays import Floats
from mortality.core.settings import Age
from mortality.projection.data import Populations
from mortality.projection.models.shared.components import Components, cohort_credibility
from mortality.projection.models.shared.convergence import Convergence, historical_rate
from mortality.projection.models.shared.regression import held_at_ends
from mortality.projection.models.shared.smoothing import SmoothSurface, SplineModel
from mortality.projection.models.shared.splines import smooth_curve
from mortality.projection.models.shared.trend_model import (
    ages_of,
    apply_improvement,
    closed,
    distinct_sexes,
    projection_of,
)
from mortality.projection.result import Projected, Surface

TERM_SMOOTHING = 1.0
"""The terms come from a smooth surface, so their own P-splines need only a light penalty."""


class CmiStyle(Convergence, SplineModel):
    """Recent improvement by age and cohort, converging to a long-term rate. Not the CMI's licensed model."""

    model: Literal["cmi_style"]
    step_back: int = Field(default=2, ge=0, le=5)
    """The projection starts this many years before the last year with data, where the smoothing is less sure."""
    youngest_cohort_age: Age = 30
    """Cohorts up to this age at the start, or up to the first of `ages`, have no cohort part; ten years older, all."""

    def project(self, populations: Populations, horizon: int) -> Projected:
        data, rate = self.data(populations), self.long_term_rate
        basis = data if rate is not None else self.with_both_sexes(populations)
        smoothed = {sex: self.smooth(counts, "cohort") for sex, counts in basis.items()}
        if rate is None:
            rate = historical_rate((one.counts, one.q) for one in distinct_sexes(smoothed))
        surfaces = {sex: self._surface(smoothed[sex], rate, horizon) for sex in data}
        return projection_of(next(iter(data.values())), horizon, surfaces)

    def _surface(self, smoothed: SmoothSurface, long_term_rate: float, horizon: int) -> Surface:
        counts, q = smoothed.counts, smoothed.q
        start = int(np.flatnonzero(counts.observed.any(axis=1))[-1]) - self.step_back
        improvement = 1 - q[1:] / q[:-1]
        weights = (counts.exposure * q)[1:]
        support = Components.support(weights)
        terms = Components(*map(self._smooth_term, Components.fit(improvement, weights), support))

        # What age and period leave unexplained counts as cohort, so that the parts add up to the smoothed rate.
        initial = improvement[start - 1]
        by_cohort = initial - terms.age - held_at_ends(terms.period, support.period)[start - 1]
        by_cohort *= cohort_credibility(counts.ages, self.youngest_cohort_age)
        history = closed(q, counts, self.closing_for(counts))[: start + 1]
        projected, in_force = self.converge(
            initial - by_cohort, by_cohort, long_term_rate, ages_of(history, counts), int(counts.years[start]), horizon
        )
        fitted = terms.parameters(counts.ages, counts.years[1:], weights=support)
        return Surface(apply_improvement(history, projected), smoothed.fit, [*smoothed.parameters, *fitted, *in_force])

    def _smooth_term(self, values: Floats, weights: Floats) -> Floats:
        return smooth_curve(values, weights, self.knot_spacing, TERM_SMOOTHING)
