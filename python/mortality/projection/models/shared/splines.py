"""Penalised B-splines (Eilers and Marx), and their array arithmetic in two dimensions (Currie, Durban and Eilers)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np
import scipy

from mortality.core.arrays import Bools, Floats, Ints
from mortality.core.errors import MortalityError
from mortality.numerics.banded import Cholesky
from mortality.numerics.families import Poisson
from mortality.numerics.newton import Move, newton

DEGREE = 3
ORDER = 2
"""The order of the differences that are penalised."""
LATER, EITHER_SIDE = range(DEGREE + 1), range(-DEGREE, DEGREE + 1)
"""The offsets, in time and in age, at which two splines of a surface overlap. Earlier ones follow by symmetry."""
MAX_COEFFICIENTS = 4000
MAX_ITERATIONS = 100
TOLERANCE = 1e-7
"""A fit has converged when no log rate of a cell with data moves by more than this."""
HALF_DECADES = range(-8, 17)
"""BIC chooses each smoothing weight from 10 ** (these / 2)."""


@dataclass(frozen=True, eq=False)
class SplineAxis:
    """B-splines at some points, of shape (points, splines), and the differences of their coefficients."""

    basis: Floats
    differences: Floats

    @classmethod
    def on(cls, points: Ints, knots: Floats) -> Self:
        basis = scipy.interpolate.BSpline.design_matrix(points.astype(float), knots, DEGREE).toarray()
        return cls(basis, np.diff(np.eye(basis.shape[1]), ORDER, axis=0))

    def after_free_point(self) -> Self:
        """With one more point in front, which has a coefficient of its own and no penalty."""
        basis = np.pad(self.basis, ((1, 0), (1, 0)))
        basis[0, 0] = 1
        return replace(self, basis=basis, differences=np.pad(self.differences, ((0, 0), (1, 0))))

    @property
    def size(self) -> int:
        return int(self.basis.shape[1])


def overlaps(matrix: Floats, offsets: range) -> Floats:
    """The row tensor's diagonals: each column times the one at each offset. Shape (rows, offsets x columns)."""
    padded, size = np.pad(matrix, ((0, 0), (DEGREE, DEGREE))), matrix.shape[1]
    return np.hstack([matrix * padded[:, DEGREE + offset : DEGREE + offset + size] for offset in offsets])


def even_knots(points: Ints, spacing: int, reach: int | None = None) -> Floats:
    """Equal intervals over the points' range widened by 1% at each end.

    For a forecast, as many more as it takes to `reach`, and two more in front, as MortalitySmooth's forecast has.
    """
    margin = 0.01 * (points[-1] - points[0])
    first, last = points[0] - margin, points[-1] + margin
    intervals = max(len(points) // spacing, 1)
    width = (last - first) / intervals
    before, after = (0, 0) if reach is None else (2, int(np.ceil((reach - last) / width + 1e-9)))
    return np.asarray(first + width * np.arange(-DEGREE - before, intervals + after + DEGREE + 1))


def smooth_curve(values: Floats, weights: Floats, spacing: int, smoothing: float) -> Floats:
    """The least-squares P-spline through equally spaced values. The weights are scaled to a mean of 1."""
    points = np.arange(len(values))
    axis = SplineAxis.on(points, even_knots(points, spacing))
    weighted = axis.basis.T * (weights / weights.mean())
    penalty = smoothing * axis.differences.T @ axis.differences
    coefficients = np.linalg.solve(weighted @ axis.basis + penalty, weighted @ values)
    return np.asarray(axis.basis @ coefficients)


@dataclass(frozen=True, eq=False)
class SplineFit:
    time: SplineAxis
    age: SplineAxis
    smoothing: tuple[float, float]
    """The weights of the penalties by age and by time."""
    coefficients: Floats
    deviance: float
    covariance: Floats
    """Of the coefficients that overlap, laid out as `overlaps` in time by `overlaps` in age, mirror images added."""
    dimension: float
    """The effective dimension: the trace of the hat matrix."""
    iterations: int
    converged: bool

    @property
    def log_rates(self) -> Floats:
        return self.time.basis @ self.coefficients @ self.age.basis.T

    @property
    def standard_errors(self) -> Floats:
        """The standard errors of the log rates."""
        by_time, by_age = overlaps(self.time.basis, LATER), overlaps(self.age.basis, EITHER_SIDE)
        return np.sqrt(by_time @ self.covariance @ by_age.T)

    def bic(self, observations: int) -> float:
        return self.deviance + float(np.log(observations)) * self.dimension


@dataclass(frozen=True, eq=False)
class SplineProblem:
    """Poisson deaths on central exposure, both of shape (time points, ages), with log rates B_time A B_age'."""

    deaths: Floats
    exposure: Floats
    time: SplineAxis
    age: SplineAxis
    smoothed_by_age: int | None = None
    """How many of the splines in time have the penalty by age. By default all. The others cannot move the fit."""

    def __post_init__(self) -> None:
        if self.time.size * self.age.size > MAX_COEFFICIENTS:
            raise MortalityError(
                f"the surface would have {self.time.size * self.age.size:,} coefficients, and the limit is "
                f"{MAX_COEFFICIENTS:,}. Raise `knot_spacing`, or fit fewer ages or years."
            )

    def fit(self, smoothing: tuple[float, float], start: Floats | None = None) -> SplineFit:
        """Minimise the deviance plus the weighted squared differences of A, by Newton's method from `start`."""
        penalty = self._penalty(smoothing)

        def examine(coefficients: Floats) -> tuple[float, Callable[[], Move[Cholesky]]]:
            roughness, pull = self._penalised(coefficients, smoothing)

            def move() -> Move[Cholesky]:
                expected = self.exposure * np.exp(self._log_rates(coefficients))
                factor = self._factor(expected, penalty)
                step = self._solve(factor, self.deaths - expected, pull)
                return Move(step, np.abs(self._log_rates(step)).max() < TOLERANCE, factor)

            return self._deviance(coefficients) + roughness, move

        start = self._first_guess(penalty) if start is None else start
        coefficients, factor, iterations, converged = newton(examine, start, 1e-11 * self.deaths.sum(), MAX_ITERATIONS)
        covariance = self._covariance(factor)
        dimension = coefficients.size - float(np.vdot(covariance, penalty))
        deviance = self._deviance(coefficients)
        return SplineFit(
            self.time, self.age, smoothing, coefficients, deviance, covariance, dimension, iterations, converged
        )

    def fit_by_bic(self) -> SplineFit:
        """Walk the grid of smoothing weights downhill in BIC, in strides of two decades, then one, then a half."""
        observations = int(np.count_nonzero(self.exposure))
        here = (4, 4)
        best, tried = self.fit((100.0, 100.0)), {here}
        for stride in (4, 2, 1):
            centre = None
            while centre != here:
                centre = here
                for axis, move in product((0, 1), (stride, -stride)):
                    there = (here[0] + move, here[1]) if axis == 0 else (here[0], here[1] + move)
                    if there in tried or there[axis] not in HALF_DECADES:
                        continue
                    tried.add(there)
                    fit = self.fit((10 ** (there[0] / 2), 10 ** (there[1] / 2)), best.coefficients)
                    if fit.converged and fit.bic(observations) < best.bic(observations):
                        here, best = there, fit
        return best

    def _log_rates(self, coefficients: Floats) -> Floats:
        """0 in the cells without data, where an extrapolated rate might overflow."""
        return np.where(self.exposure > 0, self.time.basis @ coefficients @ self.age.basis.T, 0)

    def _deviance(self, coefficients: Floats) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            return float(Poisson().deviances(self.deaths, self.exposure, np.exp(self._log_rates(coefficients))).sum())

    @property
    def _has_age_penalty(self) -> Floats:
        return (np.arange(self.time.size) < (self.smoothed_by_age or self.time.size)).astype(float)

    def _penalty(self, smoothing: tuple[float, float]) -> Floats:
        """The matrix P of the penalty, laid out as the covariance."""

        def kronecker(by_time: Floats, by_age: Floats) -> Floats:
            return np.outer(overlaps(by_time, LATER).sum(axis=0), overlaps(by_age, EITHER_SIDE).sum(axis=0))

        by_age = kronecker(np.diag(self._has_age_penalty), self.age.differences)
        return smoothing[0] * by_age + smoothing[1] * kronecker(self.time.differences, np.eye(self.age.size))

    def _penalised(self, coefficients: Floats, smoothing: tuple[float, float]) -> tuple[float, Floats]:
        """a'Pa and Pa for the coefficients a. Taking the differences first keeps both accurate."""
        time, age, counts = self.time.differences, self.age.differences, self._has_age_penalty[:, None]
        across, down = coefficients @ age.T, time @ coefficients
        roughness = smoothing[0] * np.vdot(counts * across, across) + smoothing[1] * np.vdot(down, down)
        return float(roughness), smoothing[0] * (counts * (across @ age)) + smoothing[1] * time.T @ down

    @cached_property
    def _pairs(self) -> tuple[Bools, Ints, Ints]:
        """Which entries of that layout exist, and for those, the numbers of the two flattened coefficients."""
        times, ages = self.time.size, self.age.size
        lag, time, shift, age = np.meshgrid(LATER, range(times), EITHER_SIDE, range(ages), indexing="ij")
        exists = (time + lag < times) & (age + shift >= 0) & (age + shift < ages)
        one, other = (time * ages + age)[exists], ((time + lag) * ages + age + shift)[exists]
        return exists.reshape(len(LATER) * times, -1), np.maximum(one, other), np.minimum(one, other)

    def _factor(self, weights: Floats, penalty: Floats) -> Cholesky:
        """The Cholesky factor of B'WB + P, which is a band. B itself is never formed."""
        information = overlaps(self.time.basis, LATER).T @ weights @ overlaps(self.age.basis, EITHER_SIDE)
        exists, rows, columns = self._pairs
        band = np.zeros((DEGREE * (self.age.size + 1) + 1, self.time.size * self.age.size))
        band[rows - columns, columns] = (information + penalty)[exists]
        try:
            return Cholesky.of(band)
        except np.linalg.LinAlgError:
            raise MortalityError(
                "the deaths are too few to determine a smooth surface. Leave out thin ages, or fit more years."
            ) from None

    def _covariance(self, factor: Cholesky) -> Floats:
        width, size = factor.band.shape
        lower = np.zeros((size + width, size), order="F")
        lower[np.arange(width)[:, None] + np.arange(size), np.arange(size)] = factor.band
        inverse = scipy.linalg.lapack.dpotri(lower[:size], lower=1)[0]
        exists, rows, columns = self._pairs
        covariance = np.zeros(exists.shape)
        covariance[exists] = inverse[rows, columns]
        covariance[self.time.size :] *= 2
        return covariance

    def _solve(self, factor: Cholesky, cells: Floats, less: Floats | float = 0) -> Floats:
        right = self.time.basis.T @ cells @ self.age.basis - less
        return factor.solve(right.ravel()).reshape(right.shape)

    def _first_guess(self, penalty: Floats) -> Floats:
        weights = np.where(self.exposure > 0, self.deaths + 0.1, 0)
        crude = np.log((self.deaths + 0.1) / np.where(self.exposure > 0, self.exposure, 1))
        return self._solve(self._factor(weights, penalty), weights * crude)
