"""Seeded paths of all sexes at once."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.numerics.families import Family, Poisson
from mortality.projection.models.stochastic.forecast import Forecast, by_cell
from mortality.projection.models.stochastic.processes import covariance, square_root

CHUNK = 64
"""The paths in a chunk. Each chunk has its own random streams, so changing this changes every path."""
PERIOD_STREAM, DRIFT_STREAM, COHORT_STREAM, BOOTSTRAP_STREAM = range(4)


class PathSimulator:
    """A `Simulator`. The shocks of the sexes are correlated as they were in the past.

    `fits[replicate][sex]` holds the fit itself, or the bootstrap's refits, which the paths take in turn.
    """

    def __init__(self, family: Family, fits: Sequence[Sequence[Forecast]], past_years: int, vary_drift: bool) -> None:
        self.family, self.fits, self.past_years = family, fits, past_years
        self.drift_spread = fits[0][0].walk.span ** -0.5 if vary_drift else 0.0
        self.has_cohort = any(one.cohort.shocks.any() for one in fits[0])

    @cached_property
    def k(self) -> Floats:
        return np.array([[one.k[self.past_years :] for one in fit] for fit in self.fits])

    @cached_property
    def loadings(self) -> Floats:
        """Of shape (replicates, sexes, indexes + 1, ages). The last row is the loading of a constant 1."""
        return np.array([[np.vstack([one.terms.b, one.terms.a + one.jump]) for one in fit] for fit in self.fits])

    @cached_property
    def period_root(self) -> Floats:
        return square_root(np.stack([covariance(np.hstack([one.walk.shocks for one in fit])) for fit in self.fits]))

    @cached_property
    def cohort_root(self) -> Floats:
        shocks = (np.column_stack([one.cohort.shocks for one in fit]) for fit in self.fits)
        return square_root(np.stack([covariance(own) for own in shocks]))

    def __call__(self, count: int, seed: int, years: int) -> Iterator[Floats]:
        for first in range(0, count, CHUNK):
            yield self._chunk(seed, np.arange(first, min(first + CHUNK, count)), years)

    def _chunk(self, seed: int, numbers: Ints, years: int) -> Floats:
        replicates = numbers % len(self.fits)
        taken = replicates if len(self.fits) > 1 else slice(None)

        def draw(stream: int, steps: int, roots: Floats) -> Floats:
            """Shocks of shape (paths, steps, series). Time runs slowest, so that a longer draw extends a shorter."""
            generator = np.random.default_rng([seed, stream, int(numbers[0])])
            normal = generator.standard_normal((steps, CHUNK, roots.shape[-1]))[:, : len(numbers)]
            return normal.swapaxes(0, 1) @ roots[taken]

        paths, (_, sexes, _, indexes), ages = len(numbers), self.k.shape, self.loadings.shape[-1]
        steps = draw(PERIOD_STREAM, years, self.period_root)
        if self.drift_spread:
            steps += self.drift_spread * draw(DRIFT_STREAM, 1, self.period_root)
        k = np.ones((paths, sexes, years, indexes + 1))
        walked = steps.cumsum(axis=1).reshape(paths, years, sexes, indexes).swapaxes(1, 2)
        k[..., :-1] = self.k[taken, :, :years] + walked
        eta = k @ self.loadings[taken]
        if self.has_cohort and years:
            births = self.past_years + years + ages - 1
            g = _cohort_paths(
                [self.fits[replicate] for replicate in replicates], draw(COHORT_STREAM, births, self.cohort_root)
            )
            eta += by_cell(g[..., self.past_years :], ages)
        return q_in_place(self.family, eta)


def q_in_place(family: Family, eta: Floats) -> Floats:
    """`family.q(eta)`, written over `eta`. Paths spend most of their time here.

    New arrays would double it, and `expm1` adds a fifth for an absolute gain of 1e-16.
    """
    with np.errstate(over="ignore"):
        if isinstance(family, Poisson):
            np.exp(np.negative(np.exp(eta, out=eta), out=eta), out=eta)
            return np.subtract(1, eta, out=eta)
        np.exp(np.negative(eta, out=eta), out=eta)
    return np.reciprocal(np.add(eta, 1, out=eta), out=eta)


def _cohort_paths(fits: Sequence[Sequence[Forecast]], shocks: Floats) -> Floats:
    """g of shape (paths, sexes, birth years). Only cohorts after the last estimated one take a shock."""
    births = shocks.shape[1]
    g = np.array([[one.cohort.values[:births] for one in fit] for fit in fits])
    known = np.array([[one.cohort.known for one in fit] for fit in fits])
    persistence = np.array([[one.cohort.persistence for one in fit] for fit in fits])
    deviation = np.zeros(known.shape)
    for birth in range(known.min(), births):
        deviation = persistence * deviation + shocks[:, birth] * (birth >= known)
        g[..., birth] += deviation
    return g
