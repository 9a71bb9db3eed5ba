"""The joint time series of the Li-Lee model, for all sexes at once, and its paths."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.numerics.families import Poisson
from mortality.projection.models.stochastic.processes import square_root
from mortality.projection.models.stochastic.simulation import CHUNK

MIN_STEPS = 8
MAX_ROUNDS = 1000


@dataclass(frozen=True, eq=False)
class JointSeries:
    """K(t + 1) = K(t) + theta + shock, and kappa(t + 1) = a kappa(t) + c + shock. The vectors go by sex."""

    theta: Floats
    a: Floats
    c: Floats
    covariance: Floats
    """Of the jointly normal shocks: each sex's K, then each sex's kappa."""

    @classmethod
    def fit(cls, group: Floats, own: Floats, given: Floats) -> Self:
        """Maximum likelihood, from K and kappa of shape (years, sexes), which are NaN in years without weight.

        `given` holds each sex's a, or NaN to estimate it. K is known in every step in which kappa is. So the
        likelihood is that of K's steps, times that of a seemingly unrelated regression of kappa which has K's shocks
        among its regressors. Generalised least squares, alternating with the covariance, solves the second.
        """
        steps = np.diff(group, axis=0)
        known = ~np.isnan(steps).any(axis=1)
        paired = known & ~np.isnan(np.diff(own, axis=0)).any(axis=1)
        if paired.sum() < MIN_STEPS:
            raise MortalityError(
                f"the time series need {MIN_STEPS} steps from a year with weight to the next, and have "
                f"{paired.sum()}. Widen `years`, or exclude fewer."
            )
        theta = steps[known].mean(axis=0)
        of_group = (steps[known] - theta).T @ (steps[known] - theta) / known.sum()
        before, sexes = own[:-1][paired], len(theta)
        response = (own[1:][paired] - np.nan_to_num(given) * before).T
        design: Floats = np.zeros((sexes, len(before), sexes, sexes + 2))
        for sex in range(sexes):
            lagged = before[:, sex] * np.isnan(given[sex])
            design[sex, :, sex] = np.column_stack([lagged, np.ones(len(before)), steps[paired] - theta])
        design, whiten, left = design.reshape(sexes, len(before), -1), np.eye(sexes), np.zeros((sexes, sexes))
        for _ in range(MAX_ROUNDS):
            whitened = np.tensordot(whiten, design, 1).reshape(response.size, -1)
            found = np.linalg.lstsq(whitened, (whiten @ response).ravel())[0]
            residuals, earlier = response - design @ found, left
            left = residuals @ residuals.T / len(before)
            if np.abs(left - earlier).max() <= 1e-13 * np.trace(left) + 1e-20:
                break
            whiten = np.linalg.inv(np.linalg.cholesky(left + 1e-12 * np.trace(left) * np.eye(sexes)))
        found = found.reshape(sexes, -1)
        cross = found[:, 2:] @ of_group
        covariance = np.block([[of_group, cross.T], [cross, left + cross @ found[:, 2:].T]])
        return cls(
            theta, np.where(np.isnan(given), found[:, 0], given), np.asarray(found[:, 1], dtype=float), covariance
        )

    def carry(self, last: Floats, shocks: Floats) -> Floats:
        """K and kappa after each step from `last`, in the shape of `shocks`: (years, ..., 2 x sexes)."""
        persistence, constant = np.r_[np.ones_like(self.a), self.a], np.r_[self.theta, self.c]
        values: Floats = shocks + constant
        for year in range(len(values)):
            values[year] += persistence * (values[year - 1] if year else last)
        return values


@dataclass(frozen=True, eq=False)
class LiLeePaths:
    """A `Simulator`."""

    series: JointSeries
    last: Floats
    """K and kappa in the last fitted year."""
    level: Floats
    """A + alpha, of shape (sexes, ages)."""
    loadings: Floats
    """B and beta, of shape (sexes, 2, ages)."""

    def __call__(self, count: int, seed: int, years: int) -> Iterator[Floats]:
        root = square_root(self.series.covariance)
        for first in range(0, count, CHUNK):
            normal = np.random.default_rng([seed, first]).standard_normal((years, CHUNK, len(root)))
            yield self.rates(normal[:, : count - first] @ root)

    def rates(self, shocks: Floats) -> Floats:
        """From shocks of shape (years, paths, 2 x sexes) to q of shape (paths, sexes, years, ages)."""
        indexes = self.series.carry(self.last, shocks).reshape(*shocks.shape[:2], 2, len(self.level))
        return Poisson().q(self.level[:, None] + indexes.transpose(1, 3, 0, 2) @ self.loadings)


def spread_over(years: Ints, known_years: Ints, values: Floats) -> Floats:
    """An index in each of `years`, with NaN outside `known_years`."""
    return np.where(np.isin(years, known_years), np.interp(years, known_years, values), np.nan)
