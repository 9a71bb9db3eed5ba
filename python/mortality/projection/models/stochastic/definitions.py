"""The named models. With x the centred age, each is link(rate) = a(x) + sum of b_i(x) k_i(t) + g(t - x)."""

from collections.abc import Iterator
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import NonNegativeInt, model_validator

from mortality.core.arrays import Floats
from mortality.core.findings import Finding
from mortality.core.settings import AgeRange
from mortality.numerics.families import Binomial, Poisson
from mortality.projection.data import Populations
from mortality.projection.models.stochastic.fitter import Solution
from mortality.projection.models.stochastic.forecast import smooth_cohorts_as_trend
from mortality.projection.models.stochastic.model import Fitted, Stochastic
from mortality.projection.models.stochastic.structure import Cells, Coefficients, Start, Structure
from mortality.projection.models.stochastic.svd import decompose

YOUNGEST_ON_A_LINE = 35
STEEP_COHORT_TREND = 0.03
"""A slope of g beyond any lasting yearly improvement, which k must therefore be offsetting."""


class LeeCarter(Stochastic):
    """log m = a(x) + b(x) k(t)."""

    model: Literal["lee_carter"]
    method: Literal["poisson", "svd"] = "poisson"
    """Maximum likelihood, or Lee and Carter's own least squares with k matched to each year's deaths."""

    @model_validator(mode="after")
    def _svd_takes_every_cell(self) -> Self:
        if self.method == "svd" and self.clip_cohorts:
            raise ValueError("`method: svd` weighs every cell alike. Remove `clip_cohorts`, or use `method: poisson`.")
        return self

    def structure(self, x: Floats) -> Structure:
        return Structure(Poisson(), loadings=None, age_term=True)

    def estimate(self, structure: Structure, cells: Cells, start: Start | None) -> Solution:
        return decompose(cells) if self.method == "svd" else super().estimate(structure, cells, start)


class ForOldAges(Stochastic):
    """A model whose terms describe the ages of retirement."""

    default_first_age: ClassVar[int] = 55
    default_last_age: ClassVar[int] = 95

    ages: AgeRange | None = None
    """The first and last age to fit. By default 55 to 95, as far as the data has them."""

    def remedies(self, populations: Populations) -> dict[str, dict[str, Any]]:
        last_age = int(next(iter(self.data(populations).values())).ages[-1])
        return {
            "ages_unsuited": {"ages": (min(self.default_first_age, last_age), last_age)},
            "offsetting_trends": {"forecast": "stable"},
        }

    def findings(self, structure: Structure, fit: Fitted) -> Iterator[Finding]:
        yield from super().findings(structure, fit)
        counts = fit.counts
        if not structure.age_term and counts.ages[0] < YOUNGEST_ON_A_LINE:
            yield Finding(
                "ages_unsuited",
                f"The model takes logit q to be a plain curve in age, which holds only from about {YOUNGEST_ON_A_LINE}"
                f", but the fit starts at {counts.ages[0]}. That distorts the old ages too. Start `ages` later, or "
                "leave `model` out.",
            )


class Cbd(ForOldAges):
    """Cairns, Blake and Dowd: logit q = k1(t) + x k2(t), with x the centred age."""

    model: Literal["cbd"]

    def structure(self, x: Floats) -> Structure:
        return Structure(Binomial(), np.array([x**0, x]), age_term=False)


class WithCohorts(ForOldAges):
    clip_cohorts: NonNegativeInt = 3
    """How many of the oldest, and of the youngest, cohorts get no weight."""


class Entangled(WithCohorts):
    """A model in which a smooth curve in g and the period terms can all but cancel in the fitted years."""

    forecast: Literal["stable", "plain"] = "stable"
    """`stable` counts the smooth part of g as trend, so that what cancels in the past cancels in the future too.
    `plain` carries on k and g as they were fitted. The fit is the same."""

    def terms_to_forecast(self, terms: Coefficients, cells: Cells) -> Coefficients:
        return smooth_cohorts_as_trend(terms, cells) if self.forecast == "stable" else terms


class Apc(WithCohorts):
    """log m = a(x) + k(t) + g(t - x)."""

    model: Literal["apc"]

    def structure(self, x: Floats) -> Structure:
        return Structure(Poisson(), np.array([x**0]), age_term=True, cohort_constraints=2)


class RenshawHaberman(Entangled):
    """log m = a(x) + b(x) k(t) + g(t - x)."""

    model: Literal["renshaw_haberman"]
    cohort_trend: bool = True
    """Whether g may have a linear trend. Without one, the model fits a little worse, but k cannot offset g."""

    def structure(self, x: Floats) -> Structure:
        return Structure(Poisson(), loadings=None, age_term=True, cohort_constraints=1 if self.cohort_trend else 2)

    def findings(self, structure: Structure, fit: Fitted) -> Iterator[Finding]:
        yield from super().findings(structure, fit)
        if abs(slope := fit.forecast.cohort.slope) > STEEP_COHORT_TREND:
            yield Finding(
                "offsetting_trends",
                f"For sex {fit.counts.sex} the cohort term has a slope of {slope:.3f} a year, which the period term "
                "offsets in the fitted years but may not in the projection. "
                "Set `forecast: stable`, and backtest.",
            )


class M7(Entangled):
    """logit q = k1(t) + x k2(t) + (x^2 - its mean) k3(t) + g, with x the centred age and g by birth year."""

    model: Literal["m7"]

    def structure(self, x: Floats) -> Structure:
        return Structure(Binomial(), np.array([x**0, x, x**2 - np.mean(x**2)]), age_term=False, cohort_constraints=3)


class Plat(WithCohorts):
    """log m = a + k1(t) - x k2(t) + g, with x the centred age, a by age and g by birth year."""

    model: Literal["plat"]
    period_terms: Literal[2, 3] = 2
    """With 3, the full model: it adds max(-x, 0) k3(t), which moves the younger ages alone."""

    def structure(self, x: Floats) -> Structure:
        loadings = np.array([x**0, -x, np.maximum(-x, 0)])[: self.period_terms]
        return Structure(Poisson(), loadings, age_term=True, cohort_constraints=3)
