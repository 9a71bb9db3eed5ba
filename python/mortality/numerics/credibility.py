"""How far ratios of actual to expected deaths can be believed. Arrays have an entry for each group."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from mortality.core.arrays import Floats
from mortality.core.settings import Confidence, Settings, two_sided

US_FULL_DEATHS, US_MIN_DEATHS, US_FADE = 1082, 100, (95, 110)
"""26 CFR 1.430(h)(3)-2: the deaths for full and for any credibility, and the ages over which the ratio fades."""


class Credibility(Settings):
    """Full credibility: actual deaths lie within `tolerance` of their mean with this `confidence`."""

    tolerance: float = Field(default=0.05, gt=0, lt=1)
    """For full credibility, how far deaths may lie from their mean, as a share of it."""
    confidence: Confidence = 0.9
    """The probability that they do."""

    @property
    def full(self) -> float:
        """The deaths that earn full credibility by lives."""
        return (two_sided(self.confidence) / self.tolerance) ** 2


class Sums(NamedTuple):
    """Over lives and years, with b the amount, f the part of the year exposed and q the standard rate."""

    actual: Floats
    """The sum of b over the deaths."""
    expected: Floats
    """The sum of b f q."""
    squares: Floats
    """The sum of b^2 f q."""
    correction: Floats
    """The sum of (b f q)^2, or 0 for Poisson deaths."""

    @property
    def ratio(self) -> Floats:
        return self.actual / self.expected

    def variance(self, true_ratio: Floats) -> Floats:
        return np.maximum(true_ratio * self.squares - true_ratio**2 * self.correction, 0) / self.expected**2

    def total(self) -> "Sums":
        return Sums(*(np.atleast_1d(np.sum(one)) for one in self))


class Blend(NamedTuple):
    z: Floats
    estimate: Floats
    prior: Floats | float
    between: float | None = None
    """The variance of the groups' true ratios."""
    within: float | None = None


def _blend(z: Floats, own: Floats, prior: Floats | float, *variances: float) -> Blend:
    return Blend(z, z * own + (1 - z) * prior, prior, *variances)


def limited_fluctuation(sums: Sums, full: float, prior: Floats | float = 1.0) -> Blend:
    """Z = min(1, ratio / (sd sqrt(full))). `full` is (z / r)^2: by lives, the deaths that earn full credibility."""
    spread = np.sqrt(full * sums.variance(sums.ratio))
    z = np.divide(sums.ratio, spread, out=(sums.actual > 0) * 1.0, where=spread > 0)
    return _blend(np.minimum(z, 1), sums.ratio, prior)


def normalised(groups: Blend, total: Blend, expected: Floats) -> Blend:
    """The groups' blends, scaled by one factor so that their deaths add up to those of the total's blend."""
    return groups._replace(estimate=groups.estimate * total.estimate * expected.sum() / (groups.estimate @ expected))


def benefit_dispersion(sums: Sums, expected_deaths: Floats) -> Floats:
    return expected_deaths * sums.squares / sums.expected**2


def us_pension(sums: Sums, deaths: Floats, expected_deaths: Floats) -> Blend:
    """The deaths are counted by lives, and the ratio is by amounts."""
    z = np.minimum(np.sqrt(deaths / (US_FULL_DEATHS * benefit_dispersion(sums, expected_deaths))), 1)
    return _blend(np.where(deaths < US_MIN_DEATHS, 0, z), sums.ratio, 1.0)


def buhlmann(sums: Sums) -> Blend:
    """Towards the ratio of all groups, with the variance between them by the method of moments."""
    expected, total = sums.expected, sums.expected.sum()
    mean, weights = sums.actual.sum() / total, expected * (1 - expected / total)
    chance, binomial = sums.variance(mean), sums.correction / expected**2
    between = max(float((expected @ (sums.ratio - mean) ** 2 - weights @ chance) / (weights @ (1 - binomial))), 0)
    return _blend(between / (between + chance - between * binomial), sums.ratio, mean, between)


def buhlmann_straub(ratios: Floats, weights: Floats) -> Blend:
    """Both have the shape (groups, periods); a period that a group lacks has weight 0.

    The blend is towards the mean of the groups weighted by Z, which keeps the total.
    """
    size, total = weights.sum(axis=1), weights.sum()
    own = (weights * ratios).sum(axis=1) / size
    mean = size @ own / total
    within = float((weights * (ratios - own[:, None]) ** 2).sum() / (np.count_nonzero(weights) - len(size)))
    between = max(float((size @ (own - mean) ** 2 - (len(size) - 1) * within) / (total - size @ size / total)), 0)
    z = size / (size + within / between) if between else 0 * size
    return _blend(z, own, z @ own / z.sum() if between else mean, between, within)
