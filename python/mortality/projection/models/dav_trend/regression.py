"""The three log-linear models of Pasdika and Wolff (2005), section 3.1, and the F-tests between them."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import scipy

from mortality.core.arrays import Floats
from mortality.projection.models.shared.regression import Effect, Regression, cell_indices, regress, totals
from mortality.projection.result import Hypothesis

Variant = Literal["traditional", "cohort", "synthesis"]


@dataclass(frozen=True, eq=False)
class LogLinear:
    """ln q(x, t - 1) - ln q(x, t) = F(x) + G(t - x), fitted to the levels of ln q."""

    regression: Regression
    age_trend: Floats
    """F by age."""
    cohort_trend: Floats
    """G by birth year, from the second oldest cohort of the cells."""
    cohort_weights: Floats
    """What the data can say of each G: 0 unless both its cohort and the one before have weight."""


def fit_variants(log_q: Floats, weights: Floats) -> dict[Variant, LogLinear]:
    """Fit all three models to cells of shape (years, ages).

    Summed over the years, G becomes a free level for each cohort, and is the fall from one level to the next.
    """
    age, year, cohort = cell_indices(log_q.shape)
    level, slope, cohort_level = Effect(age), Effect(age, year.mean() - year), Effect(cohort)
    support = totals(cohort, weights)
    cohort_weights = np.minimum(support[1:], support[:-1])
    effects = [level, slope], [level, cohort_level], [level, slope, cohort_level]
    fits = {}
    for variant, terms in zip(get_args(Variant), effects, strict=True):
        fit = regress(log_q, weights, terms)
        by_age = np.zeros(log_q.shape[1]) if variant == "cohort" else fit.coefficients[1]
        by_cohort = np.zeros(len(cohort_weights)) if variant == "traditional" else -np.diff(fit.coefficients[-1])
        shared = np.average(by_cohort, weights=cohort_weights) if variant == "synthesis" else 0
        fits[variant] = LogLinear(fit, by_age + shared, by_cohort - shared, cohort_weights)
    return fits


def f_test(name: str, restricted: float, unrestricted: float, restrictions: int, residual_freedom: int) -> Hypothesis:
    """The F-test between two nested models, from their sums of squared errors."""
    statistic = max(restricted - unrestricted, 0) / unrestricted * residual_freedom / restrictions
    p_value = float(scipy.special.fdtrc(restrictions, residual_freedom, statistic))
    return Hypothesis(name, statistic, restrictions, p_value, residual_freedom)


def tests_against_synthesis(fits: dict[Variant, LogLinear], observations: int) -> list[Hypothesis]:
    """Test each simpler model against the synthesis model. If that fits exactly, there is no test."""
    full = fits["synthesis"].regression
    if observations <= full.rank or full.squared_error == 0:
        return []
    return [
        f_test(
            f"{variant}_against_synthesis",
            fit.regression.squared_error,
            full.squared_error,
            full.rank - fit.regression.rank,
            observations - full.rank,
        )
        for variant, fit in fits.items()
        if fit.regression.rank < full.rank
    ]
