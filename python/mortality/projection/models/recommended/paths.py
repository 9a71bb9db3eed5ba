"""Paths about the recommended projection: ln m moves by a level and a tilt over the ages."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.numerics.families import Poisson
from mortality.projection.models.recommended.terms import TrendTerms
from mortality.projection.models.stochastic.simulation import CHUNK, q_in_place

# Standard deviations in ln m, before the rule's `spread`.
WALK = 0.012
"""The size of each year's lasting shock, which the sexes share."""
DRIFT = 0.004
"""The size of the error in the trend that no amount of data removes."""
TREND_CHANGE = 0.0012
"""The size of each year's change of the trend."""
OWN_WALK = 0.015
"""The size of each year's shock to one sex alone."""
TILT = 0.6
"""The tilt is a second series like the level, times this."""
TREND_PERSISTENCE = 0.9
OWN_PERSISTENCE = 0.97
"""One sex's own shocks fade slowly, so that the sexes do not drift apart."""
LEVEL_LOADING = {75: 1.0, 110: 0.3}
TILT_LOADING = {30: -3.0, 77: 0.0, 100: 0.7}
YEARLY_CORRELATION = 0.8
"""The correlation between the passing ups and downs of the sexes, such as a winter of influenza."""
STREAM = 16


@dataclass(frozen=True)
class SamplingErrors:
    """The standard deviations that depend on one sex's data."""

    yearly: float
    start: float
    drift: float

    @classmethod
    def of(cls, terms: TrendTerms) -> Self:
        """The errors of a weighted line through the yearly levels, which have passing noise and chance deaths."""
        held = terms.weights > 0
        weights, years, deaths = terms.weights[held], terms.counts.years[held], terms.counts.deaths[held].sum(axis=1)
        yearly = np.average(np.diff(terms.period[held]) ** 2, weights=weights[1:]) / 2
        chance = 1 / max(np.average(deaths, weights=weights), 1)
        lever = weights * (years - np.average(years, weights=weights))
        drift = (yearly + chance) * (lever @ lever) / (lever @ years) ** 2
        return cls(float(np.sqrt(yearly)), float(np.sqrt(yearly + chance / 2)), float(np.sqrt(drift)))


@dataclass(frozen=True, eq=False)
class TrendPaths:
    """Draws paths of the recommended projection, as a `Simulator`."""

    log_rates: Floats
    """The central ln m, of shape (sexes, projected years, ages)."""
    ages: Ints
    errors: Sequence[SamplingErrors]
    spread: float

    def __call__(self, count: int, seed: int, years: int) -> Iterator[Floats]:
        loadings = np.array([np.interp(self.ages, list(by), list(by.values())) for by in (LEVEL_LOADING, TILT_LOADING)])
        for first in range(0, count, CHUNK):
            moves = self._moves(np.random.default_rng([seed, STREAM, first]), years)[: count - first]
            eta = (moves.reshape(-1, 2) @ loadings).reshape(*moves.shape[:-1], len(self.ages))
            eta += self.log_rates[:, :years]
            yield q_in_place(Poisson(), eta)

    def _moves(self, generator: np.random.Generator, years: int) -> Floats:
        """The level and the tilt, of shape (paths, sexes, years, 2).

        Time runs slowest in the draws, so that a longer path extends a shorter. Step 0 holds the errors of the fit.
        """
        sexes = len(self.errors)
        normal = generator.standard_normal((years + 1, CHUNK, 2, 3 + 2 * sexes))
        walk, change, passing, own_walk, own_passing = np.split(normal, [1, 2, 3, 3 + sexes], axis=-1)
        passing = np.sqrt(YEARLY_CORRELATION) * passing + np.sqrt(1 - YEARLY_CORRELATION) * own_passing
        trend = DRIFT * walk[0] + TREND_CHANGE * _autoregression(change[1:], TREND_PERSISTENCE)
        moves = (WALK * walk[1:] + trend).cumsum(axis=0) + OWN_WALK * _autoregression(own_walk[1:], OWN_PERSISTENCE)
        yearly, start, drift = np.array([(one.yearly, one.start, one.drift) for one in self.errors]).T
        ahead = np.arange(1, years + 1)[:, None, None, None]
        moves = self.spread * moves + yearly * passing[1:] + start * passing[0] + drift * ahead * change[0]
        return np.asarray(moves.transpose(1, 3, 0, 2) * (1, TILT))


def _autoregression(shocks: Floats, persistence: float) -> Floats:
    """Along the first axis, from 0."""
    series = shocks.copy()
    for step in range(1, len(series)):
        series[step] += persistence * series[step - 1]
    return series
