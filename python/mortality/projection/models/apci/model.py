"""The age-period-cohort-improvement model. It is not the CMI's model, whose details are for subscribers."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from mortality.core.errors import MortalityError
from mortality.core.settings import AgeRange, Settings, Year, YearRange
from mortality.numerics.families import Poisson
from mortality.numerics.rates import m_from_q, q_from_m
from mortality.projection.data import Counts, Populations
from mortality.projection.models.apci.fit import ApciFit, fit_apci
from mortality.projection.models.shared.convergence import Convergence, historical_rate
from mortality.projection.models.shared.trend_model import (
    TrendModel,
    ages_of,
    closed,
    distinct_sexes,
    poisson_fit,
    projection_of,
)
from mortality.projection.result import Parameter, Projected, Surface
from mortality.projection.unusual_years import PANDEMIC

Exponent = Annotated[float, Field(ge=0, le=11)]


class ApciSmoothing(Settings):
    """For each term S: its squared differences are penalised by 10 to the power of S."""

    alpha: Exponent = 7
    """The level by age."""
    beta: Exponent = 9
    """The trend by age."""
    kappa: Exponent = 7
    """The period term. A higher value answers less to the last years."""
    gamma: Exponent = 7
    """The cohort term."""


class Apci(Convergence, TrendModel):
    """A penalised APCI fit, converging to a long-term rate. Not the CMI's model, and it will not give its figures."""

    default_years: ClassVar[int] = 41
    default_first_age: ClassVar[int] = 20

    model: Literal["apci"]
    ages: AgeRange | None = None
    """The first and last age to fit. By default, those of the data from 20 to 100."""
    years: YearRange | None = None
    """The first and last year to fit. By default, the last 41 years of the data."""
    smoothing: ApciSmoothing | Literal[False] = ApciSmoothing()
    """The penalties, or false for none."""
    year_weights: dict[Year, Annotated[float, Field(ge=0, le=1)]] = {}
    """The weight of a year's deviance, as in `{2020: 0, 2021: 0, 2022: 0.25}`. Other years have 1."""
    taper: AgeRange = (85, 110)
    """The ages between which the long-term rate falls in a line to zero."""

    def with_pandemic(self, populations: Populations) -> Self:
        """A weight for a year of the pandemic is the user's own treatment of it."""
        return self if set(self.year_weights).intersection(PANDEMIC) else super().with_pandemic(populations)

    def project(self, populations: Populations, horizon: int) -> Projected:
        data, rate = self.data(populations), self.long_term_rate
        basis = data if rate is not None else self.with_both_sexes(populations)
        fits = {sex: (counts, self._fit(counts)) for sex, counts in basis.items()}
        if rate is None:
            rate = historical_rate((counts, np.exp(fit.log_rates)) for counts, fit in distinct_sexes(fits))
        surfaces = {sex: self._surface(*fits[sex], rate, horizon) for sex in data}
        return projection_of(next(iter(data.values())), horizon, surfaces)

    def _fit(self, counts: Counts) -> ApciFit:
        weights = np.array([self.year_weights.get(int(year), 1.0) for year in counts.years])
        if (weighted := np.count_nonzero(weights * counts.deaths.any(axis=1))) < self.min_years:
            raise MortalityError(f"{weighted} years have weight, and {self.min_years} must. Change `year_weights`.")
        smoothing = [10**value for value in self.smoothing.model_dump().values()] if self.smoothing else 4 * [0.0]
        try:
            return fit_apci(counts, weights, smoothing)
        except np.linalg.LinAlgError:
            raise MortalityError(
                f"the data for sex {counts.sex} does not determine every term. Set `smoothing`, or leave out thin ages."
            ) from None

    def _surface(self, counts: Counts, fit: ApciFit, long_term_rate: float, horizon: int) -> Surface:
        """Improvements are falls in ln m."""
        fitted = Poisson().q(fit.log_rates)
        history = closed(fitted, counts, self.closing_for(counts))
        parts, last = fit.improvement(len(counts.years) - 1), int(counts.years[-1])
        falls, in_force = self.converge(*parts, long_term_rate, ages_of(history, counts), last, horizon)
        future = q_from_m(m_from_q(history[-1]) * np.exp(-falls.cumsum(axis=0)))
        statistics = poisson_fit(counts, fitted, fit.dimension, fit.converged, fit.iterations)
        parameters = [*_terms(counts, fit), *in_force]
        return Surface(np.vstack([history, future]), replace(statistics, deviance=fit.deviance), parameters)


def _terms(counts: Counts, fit: ApciFit) -> Iterator[Parameter]:
    yield Parameter("alpha", fit.alpha, "age", counts.ages)
    yield Parameter("beta", fit.beta, "age", counts.ages)
    yield Parameter("kappa", fit.kappa, "calendar_year", counts.years)
    yield Parameter("gamma", fit.gamma, "birth_year", counts.years[0] - counts.ages[-1] + np.arange(len(fit.gamma)))
    yield Parameter("penalty", fit.penalty)
