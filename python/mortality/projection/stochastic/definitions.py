"""The named models. With x the centred age, each is link(rate) = a(x) + sum of b_i(x) k_i(t) + g(t - x)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import NonNegativeInt, model_validator

from mortality.core.arrays import Floats
from mortality.core.findings import Finding
from mortality.numerics.families import Binomial, Poisson
from mortality.projection.stochastic.fitter import Solution
from mortality.projection.stochastic.model import Fitted, Stochastic
from mortality.projection.stochastic.structure import Cells, Coefficients, Start, Structure
from mortality.projection.stochastic.svd import decompose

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


class Cbd(Stochastic):
    """Cairns, Blake and Dowd: logit q = k1(t) + x k2(t), with x the centred age."""

    model: Literal["cbd"]

    def structure(self, x: Floats) -> Structure:
        return Structure(Binomial(), np.array([x**0, x]), age_term=False)


class WithCohorts(Stochastic):
    clip_cohorts: NonNegativeInt = 3
    """How many of the oldest, and of the youngest, cohorts get no weight."""


class Apc(WithCohorts):
    """log m = a(x) + k(t) + g(t - x)."""

    model: Literal["apc"]

    def structure(self, x: Floats) -> Structure:
        return Structure(Poisson(), np.array([x**0]), age_term=True, cohort_constraints=2)


class RenshawHaberman(WithCohorts):
    """log m = a(x) + b(x) k(t) + g(t - x)."""

    model: Literal["renshaw_haberman"]
    cohort_trend: bool = False
    """Whether g may have a linear trend. With one the model fits a little better, but k often offsets g."""

    def structure(self, x: Floats) -> Structure:
        return Structure(Poisson(), loadings=None, age_term=True, cohort_constraints=1 if self.cohort_trend else 2)

    def doubts(self, structure: Structure, fit: Fitted) -> Iterator[Finding]:
        yield from super().doubts(structure, fit)
        if abs(slope := fit.forecast.cohort.slope) > STEEP_COHORT_TREND:
            yield Finding(
                "offsetting_trends",
                f"For sex {fit.counts.sex} the cohort term has a slope of {slope:.3f} a year, which the period term "
                "offsets in the fitted years but may not in the projection. "
                "Compare `cohort_trend: false`, and backtest.",
            )


class M7(WithCohorts):
    """logit q = k1(t) + x k2(t) + (x^2 - its mean) k3(t) + g, with x the centred age and g by birth year."""

    model: Literal["m7"]
    cohort_cubic: bool = False
    """Whether g keeps its cubic. The fit is the same either way, but k1 to k3 offset that cubic only in the past."""

    def estimate(self, structure: Structure, cells: Cells, start: Start | None) -> Solution:
        found = super().estimate(structure, cells, start)
        return found if self.cohort_cubic else replace(found, terms=_without_cubic(found.terms, cells))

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


def _without_cubic(terms: Coefficients, cells: Cells) -> Coefficients:
    """The same predictor of M7, with no cubic in g.

    A cubic in t - x is a quadratic in x within each year, which k1 to k3 take, plus a fixed cubic in x, which a takes.
    """
    cubic = np.polynomial.Polynomial.fit(cells.births, terms.g, 3)
    moved = cubic(cells.years[:, None] - cells.ages)
    k = np.linalg.lstsq(terms.b.T, moved.T)[0].T
    return Coefficients((moved - k @ terms.b)[0], terms.b, terms.k + k, terms.g - cubic(cells.births))
