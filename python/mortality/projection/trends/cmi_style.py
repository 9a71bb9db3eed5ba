"""A model in the style of the CMI's, by the five steps in OECD (2014), chapter 4. It is not the CMI's own model."""

from collections.abc import Iterable
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mortality.core.arrays import Floats, Ints
from mortality.core.settings import Age, AgeRange
from mortality.projection.data import Populations
from mortality.projection.result import Parameter, Projected, Surface
from mortality.projection.trends.base import YearlyRate, ages_of, carried_on, closed, counted_once, projection_of
from mortality.projection.trends.components import Components, along_cohorts, cohort_credibility
from mortality.projection.trends.regression import held_at_ends
from mortality.projection.trends.smoothing import SmoothSurface, SplineModel
from mortality.projection.trends.splines import smooth_curve

TERM_SMOOTHING = 1.0
"""The terms come from a smooth surface, so their own P-splines need only a light penalty."""
Period = Annotated[int, Field(ge=1, le=100)]
PeriodByAge = Period | Annotated[dict[Age, Period], Field(min_length=1)]


def remaining_share(elapsed: Floats, midpoint: float) -> Floats:
    """The cubic that is 1 at 0, `midpoint` at a half, and 0 with a slope of zero from 1 on."""
    time = np.minimum(elapsed, 1)
    return (1 - time) ** 2 * (1 + (8 * midpoint - 2) * time)


class CmiStyle(SplineModel):
    """Recent improvement by age and cohort, converging to a long-term rate. Not the CMI's licensed model."""

    model: Literal["cmi_style"]
    long_term_rate: YearlyRate | None = None
    """By default, the mean yearly improvement of the fitted years, weighted by exposure over ages and both sexes."""
    additional_rate: YearlyRate = 0
    """Added to the improvement of every projected year."""
    step_back: int = Field(default=2, ge=0, le=5)
    """The projection starts this many years before the last year with data, where the smoothing is less sure."""
    age_period_convergence: PeriodByAge = {50: 10, 60: 20, 80: 20, 95: 5}
    """The years until the age-period part reaches the long-term rate: one number, or by age with lines between."""
    cohort_convergence: PeriodByAge = {60: 40, 95: 5}
    """The years until the cohort part reaches zero: one number, or by age at the start with lines between."""
    midpoint_proportion: float = Field(default=0.5, ge=0, le=1)
    """The share of the way that remains halfway through a convergence period."""
    taper: AgeRange = (90, 120)
    """The ages between which the long-term rate falls in a line to zero."""
    youngest_cohort_age: Age = 30
    """Cohorts up to this age at the start, or up to the first of `ages`, have no cohort part; ten years older, all."""

    @model_validator(mode="after")
    def _taper_has_length(self) -> Self:
        if self.taper[0] == self.taper[1]:
            raise ValueError("the taper must end after it starts, as in [90, 120].")
        return self

    def project(self, populations: Populations, horizon: int) -> Projected:
        data = self.data(populations)
        basis = data if self.long_term_rate is not None else self.with_both_sexes(populations)
        smoothed = {sex: self.smooth(counts, "cohort") for sex, counts in basis.items()}
        rate = historical_rate(counted_once(smoothed)) if self.long_term_rate is None else self.long_term_rate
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
        ages, start_year = ages_of(history, counts), int(counts.years[start])
        by_age, by_cohort = (self._above_fitted_ages(part, ages) for part in (initial - by_cohort, by_cohort))
        long_term = long_term_rate * np.interp(ages, self.taper, (1, 0))

        ahead = np.arange(1, horizon - start_year + 1)
        projected = long_term + (by_age - long_term) * self._remaining(self.age_period_convergence, ages, ahead)
        projected += along_cohorts(by_cohort * self._remaining(self.cohort_convergence, ages, ahead))
        parameters = [
            *smoothed.parameters,
            *terms.parameters(counts.ages, counts.years[1:], weights=support),
            Parameter("start_year", float(start_year)),
            Parameter("long_term_rate", long_term_rate),
            Parameter("initial_age_period_rate", by_age, "age", ages),
            Parameter("initial_cohort_rate", by_cohort[::-1], "birth_year", start_year - ages[::-1]),
        ]
        return Surface(carried_on(history, projected + self.additional_rate), smoothed.fit, parameters)

    def _smooth_term(self, values: Floats, weights: Floats) -> Floats:
        return smooth_curve(values, weights, self.knot_spacing, TERM_SMOOTHING)

    def _above_fitted_ages(self, rates: Floats, ages: Ints) -> Floats:
        """The highest fitted age's rate falls in a line to zero at the end of the taper."""
        last = int(ages[len(rates) - 1])
        share = np.interp(ages[len(rates) :], (last, max(self.taper[1], last + 1)), (1, 0))
        return np.concatenate([rates, rates[-1] * share])

    def _remaining(self, periods: int | dict[int, int], ages: Ints, ahead: Ints) -> Floats:
        points = sorted(periods.items()) if isinstance(periods, dict) else [(0, periods)]
        by_age = np.interp(ages, [age for age, _ in points], [years for _, years in points])
        return remaining_share(ahead[:, None] / by_age, self.midpoint_proportion)


def historical_rate(surfaces: Iterable[SmoothSurface]) -> float:
    """The annualised improvement from the first year with data to the last, averaged over the ages by exposure."""
    rates, weights = [], []
    for smoothed in surfaces:
        first, last = np.flatnonzero(smoothed.counts.observed.any(axis=1))[[0, -1]]
        rates.append(1 - (smoothed.q[last] / smoothed.q[first]) ** (1 / (last - first)))
        weights.append(smoothed.counts.exposure.sum(axis=0))
    return float(np.average(rates, weights=weights))
