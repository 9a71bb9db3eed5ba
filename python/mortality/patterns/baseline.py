"""The one mechanism of all checks: fit a smooth baseline to the book, and hold a part of the book against it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, xlogy

from mortality.core.arrays import Bools, Floats
from mortality.numerics.newton import Move, newton

FALSE_ALARM_CHANCE = 0.002
"""The most that one family of parts, such as all the segments, may add to the chance of stopping a clean book."""
MIN_DEATHS = 10
"""No baseline is fitted to fewer deaths."""


@dataclass(frozen=True)
class Comparison:
    """The deaths of a part of the book, and those that the baseline expects."""

    actual: float
    expected: float
    variance: float = 0
    """The variance of the logarithm of `expected`: the error of the fit, and any natural variation."""

    @property
    def ratio(self) -> float:
        return self.actual / self.expected

    def with_variation(self, variance: float) -> Self:
        return replace(self, variance=self.variance + variance)

    def score(self, plausible: float = 1) -> float:
        """By how many standard deviations the deaths exceed `plausible` times those expected.

        It is the signed root of a negative binomial's deviance, with half a death as the correction for continuity.
        """
        mean, shape = max(plausible * self.expected, 1e-9), 1 / max(self.variance, 1e-9)
        count = self.actual + np.clip(mean - self.actual, -0.5, 0.5)
        half = xlogy(count, count / mean) - (count + shape) * np.log1p((count - mean) / (mean + shape))
        return float(np.sign(count - mean) * np.sqrt(max(2 * half, 0)))


def critical_score(parts: float, chance: float = FALSE_ALARM_CHANCE) -> float:
    """The score that the worst of so many parts passes with no more than this chance, by Bonferroni's bound."""
    return float(-ndtri(chance / max(parts, 1)))


@dataclass(frozen=True)
class PoissonFit:
    coefficients: Floats
    covariance: Floats


@dataclass(frozen=True)
class PoissonRegression:
    """Poisson deaths with the mean `exposure * exp(design @ coefficients)`, for n cells and p terms.

    Each coefficient has a normal prior, which keeps a small book's baseline sensible and soon yields to data.
    """

    design: Floats
    """Shape (n, p). The first column is the constant."""
    deaths: Floats
    exposure: Floats
    prior_means: Floats
    prior_deviations: Floats
    weights: Floats | float = 1.0
    """Below 1 for cells that vary by more than Poisson counts do."""

    def fit(self, cells: Bools | None = None) -> PoissonFit:
        """The most probable coefficients, given these cells or all of them."""
        kept = slice(None) if cells is None else cells
        design, precision = self.design[kept], self.prior_deviations**-2.0
        deaths, exposure = (self.weights * self.deaths)[kept], (self.weights * self.exposure)[kept]

        def examine(point: Floats) -> tuple[float, Callable[[], Move[Floats]]]:
            logs, gaps = np.minimum(design @ point, 50), point - self.prior_means
            means = exposure * np.exp(logs)

            def move() -> Move[Floats]:
                covariance = np.linalg.inv((design.T * means) @ design + np.diag(precision)).astype(np.float64)
                step = covariance @ (design.T @ (deaths - means) - precision * gaps)
                return Move(step, bool(np.abs(step).max() < 1e-5), covariance)

            return float(means.sum() - deaths @ logs + precision @ gaps**2 / 2), move

        start = self.prior_means.copy()
        start[0] += np.log((deaths.sum() + 0.1) / (exposure @ np.exp(design @ start) + 1e-9))
        found = newton(examine, start, noise=1e-7 * (1 + deaths.sum()), max_iterations=50)
        return PoissonFit(found.point, found.found)

    def expected(self, fit: PoissonFit) -> Floats:
        return np.asarray(self.exposure * np.exp(self.design @ fit.coefficients))

    def compare(self, fit: PoissonFit, part: Bools) -> Comparison:
        """The fit must be of other cells than those of the part."""
        expected = self.expected(fit)[part]
        total = max(float(expected.sum()), 1e-9)
        gradient = expected @ self.design[part] / total
        return Comparison(float(self.deaths[part].sum()), total, float(gradient @ fit.covariance @ gradient))


def regression(
    terms: list[tuple[ArrayLike, float, float]], deaths: ArrayLike, exposure: ArrayLike, weights: Floats | float = 1.0
) -> PoissonRegression:
    """Each term is a column with the mean and the standard deviation of its prior. The constant is added."""
    counts = np.asarray(deaths, float)
    columns, means, deviations = zip((np.ones(len(counts)), 0, 100), *terms, strict=True)
    design = np.column_stack(columns).astype(float)
    return PoissonRegression(
        design, counts, np.asarray(exposure, float), np.array(means, float), np.array(deviations, float), weights
    )
