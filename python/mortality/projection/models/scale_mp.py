"""The Society of Actuaries' method for Scale MP: smoothed past improvement, converging by age and by cohort."""

from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError, located
from mortality.core.settings import Age, AgeRange, Settings, Sex, Year
from mortality.numerics.families import Poisson
from mortality.numerics.smoother import PoissonData, smooth
from mortality.projection.data import Counts, Populations
from mortality.projection.models.shared.convergence import Period, at_ages, remaining_share, run_off
from mortality.projection.models.shared.trend_model import (
    TrendModel,
    YearlyRate,
    ages_of,
    apply_improvement,
    closed,
    poisson_fit,
    projection_of,
)
from mortality.projection.result import Parameter, Projected, Surface
from mortality.sources.published import PublishedRates, SoaId
from mortality.tables.improvement import MAX_IMPROVEMENT, Improvement

ORDER = 3
TAPER = (95, 115)
"""Between these ages, improvement falls in a line to zero."""
RatesByAge = Annotated[dict[Age, Annotated[float, Field(gt=-MAX_IMPROVEMENT, lt=MAX_IMPROVEMENT)]], Field(min_length=1)]
Roughness = Annotated[float, Field(gt=0, le=1e11)]


class MpSmoothing(Settings):
    """The weights of the squared third differences of ln m, beside the Poisson deviance."""

    age: Roughness = 1e7
    """Along the ages."""
    time: Roughness = 1e6
    """Along the calendar years."""


class JumpOff(Settings):
    """The improvement that the projection starts from, in place of the population's."""

    year: Year
    """The year that this improvement leads into: 2015 for MP-2019."""
    soa: Annotated[dict[Sex, SoaId], Field(min_length=1)] | None = None
    """A scale in the SOA's collection, as in `{M: 3608, F: 3607}`. Its earlier years are taken too."""
    rates: Annotated[dict[Sex, RatesByAge], Field(min_length=1)] | None = None
    """Or the rates by sex and age, with lines between the ages given: `{M: {20: 0.01, 95: 0.005, 115: 0}}`."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.one_of("soa", "rates")
        return self

    def improvement(self, sex: str, ages: Ints, years: Ints) -> Floats:
        """Into the last of `years`, and as many before it as are given. Of shape (years, ages)."""
        given = self.soa or self.rates or {}
        own = next((key for wanted in (sex, "U") for key in given if key == wanted), None)
        if own is None:
            raise MortalityError(f"there are no rates for sex {sex}. Add them, or change `sexes`.")
        if self.rates:
            return at_ages(self.rates[own], ages)[None]
        scale: Improvement = PublishedRates(soa=self.soa).read_improvement(Path())[0]
        return scale.at(own, ages, years[years >= min(scale.first_year or 0, self.year)])


class ScaleMp(TrendModel):
    """The method of the SOA's Scale MP. The defaults are those of MP-2020."""

    default_first_age: ClassVar[int] = 20
    default_last_age: ClassVar[int] = TAPER[0]

    model: Literal["scale_mp"]
    ages: AgeRange | None = None
    """The first and last age to fit. By default, those of the data from 20 to 95."""
    smoothing: MpSmoothing = MpSmoothing()
    """The Whittaker-Henderson smoothing of past rates."""
    step_back: int = Field(default=2, ge=0, le=5)
    """The jump-off year lies this many years before the last year with data."""
    jump_off: JumpOff | None = None
    """Given improvement to start from. The population then sets only the level of the rates."""
    long_term_rate: YearlyRate | Annotated[dict[Age, YearlyRate], Field(min_length=1)] = {
        62: 0.0135,
        80: 0.011,
        95: 0.004,
        115: 0.0,
    }
    """By age, with lines between. One number holds to age 85, and falls to 85% of itself at 95 and to 0 at 115."""
    age_period_convergence: Period = 10
    """The years until the path along each age reaches the long-term rate."""
    cohort_convergence: Period = 20
    """The years until the path along each cohort reaches it."""
    slope_limit: float = Field(default=0, ge=0, le=0.01)
    """Each path starts with its last yearly change, held within this. MP-2014 and MP-2015 have 0.003."""
    oldest_ages: Literal["converge", "taper"] = "converge"
    """Ages over 95 have paths of their own or, as up to MP-2019, a share of the rate at 95 that is 0 from 115."""

    def project(self, populations: Populations, horizon: int) -> Projected:
        data = self.data(populations)
        surfaces = {sex: self._surface(counts, horizon) for sex, counts in data.items()}
        return projection_of(next(iter(data.values())), horizon, surfaces)

    def scale(self, past: Floats, ages: Ints, years: int) -> Floats:
        """The improvement in each of `years` after the jump-off year, of shape (years, ages).

        The last row of `past` is the jump-off year's, and the row before it gives the slopes.
        """
        start, before = past[-1], past[-2:][0]
        ahead, place = np.arange(1, years + 1)[:, None], np.arange(len(ages))

        def path(first: Floats, change: Floats, goal: Floats, period: int) -> Floats:
            elapsed, slope = np.minimum(ahead / period, 1), np.clip(change, -self.slope_limit, self.slope_limit)
            bend = slope * period * elapsed * (1 - elapsed) ** 2
            return np.asarray(goal + (first - goal) * remaining_share(elapsed, 0.5) + bend)

        by_age = path(start, start - before, self._long_term(ages), self.age_period_convergence)
        origin, left = np.maximum(place - ahead, 0), np.maximum(self.cohort_convergence - ahead, 0)
        change = start[origin] - before[np.maximum(origin - 1, 0)]
        rates: Floats = (
            by_age + path(start[origin], change, self._long_term(ages + left), self.cohort_convergence)
        ) / 2
        if self.oldest_ages == "taper" and ages[0] <= TAPER[0]:
            return run_off(rates[:, ages <= TAPER[0]], ages, TAPER[1])
        return rates

    def _long_term(self, ages: Ints) -> Floats:
        rate = self.long_term_rate
        return at_ages(rate if isinstance(rate, dict) else {85: rate, TAPER[0]: 0.85 * rate, TAPER[1]: 0}, ages)

    def _surface(self, counts: Counts, horizon: int) -> Surface:
        first, last = int(counts.years[0]), int(counts.years[counts.observed.any(axis=1)][-1])
        seen = counts.within(years=(first, last))
        weights = self.smoothing.age, self.smoothing.time
        smoothed = smooth(PoissonData(seen.deaths.T, seen.exposure.T), [ORDER, ORDER], weights)
        q = Poisson().q(smoothed.values.T)
        start = self.jump_off.year if self.jump_off else last - self.step_back
        if not first < start < horizon:
            raise MortalityError(f"`jump_off.year` must lie after {first} and before the horizon {horizon}. Change it.")
        anchor = min(start, last) - first
        level = closed(q, seen, self.closing_for(seen))[anchor]
        ages = ages_of(level, seen)
        past = np.full((start - first, len(ages)), np.nan)
        past[:anchor] = run_off(1 - q[1 : anchor + 1] / q[:anchor], ages, TAPER[1])
        if self.jump_off:
            with located("jump_off"):
                given = self.jump_off.improvement(counts.sex, ages, np.arange(first + 1, start + 1))
            past[-len(given) :] = given
            if np.isnan(past).any():
                raise MortalityError(
                    f"the data ends in {last}, and nothing leads from there to the jump-off year {start}. "
                    "Lower `jump_off.year`, or give `jump_off.soa`."
                )
        future = self.scale(past[-1:] if self.jump_off and self.jump_off.rates else past, ages, horizon - start)
        earlier = apply_improvement(level[None], 1 - 1 / (1 - past[:anchor][::-1]))[::-1]
        parameters = [
            Parameter("start_year", float(start)),
            Parameter("initial_rate", past[-1], "age", ages),
            Parameter("long_term_rate", self._long_term(ages), "age", ages),
        ]
        rates = apply_improvement(earlier, np.vstack([past[anchor:], future]))
        return Surface(rates, poisson_fit(seen, q, smoothed.effective_parameters), parameters)
