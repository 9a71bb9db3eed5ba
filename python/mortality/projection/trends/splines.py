"""Penalised B-splines (Eilers and Marx), and their array arithmetic in two dimensions (Currie, Durban and Eilers)."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np
import scipy

from mortality.arrays import Floats, Ints
from mortality.errors import MortalityError
from mortality.projection.likelihood import Poisson

DEGREE = 3
ORDER = 2
"""The order of the differences that are penalised."""
MAX_COEFFICIENTS = 4000
MAX_ITERATIONS = 100
MAX_HALVINGS = 30
TOLERANCE = 1e-7
"""A fit has converged when no log rate of a cell with data moves by more than this."""
HALF_DECADES = range(-8, 17)
"""BIC chooses each smoothing weight from 10 ** (these / 2)."""


@dataclass(frozen=True, eq=False)
class Axis:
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

    @property
    def penalty(self) -> Floats:
        return self.differences.T @ self.differences

    @property
    def row_tensor(self) -> Floats:
        return (self.basis[:, :, None] * self.basis[:, None, :]).reshape(len(self.basis), -1)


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
    axis = Axis.on(points, even_knots(points, spacing))
    weighted = axis.basis.T * (weights / weights.mean())
    coefficients = np.linalg.solve(weighted @ axis.basis + smoothing * axis.penalty, weighted @ values)
    return np.asarray(axis.basis @ coefficients)


@dataclass(frozen=True, eq=False)
class SplineFit:
    time: Axis
    age: Axis
    smoothing: tuple[float, float]
    """The weights of the penalties by age and by time."""
    coefficients: Floats
    deviance: float
    covariance: Floats
    """Of the flattened coefficients: the inverse of information plus penalty."""
    dimension: float
    """The effective dimension: the trace of the hat matrix."""
    iterations: int
    converged: bool

    @property
    def log_rates(self) -> Floats:
        return self.time.basis @ self.coefficients @ self.age.basis.T

    @property
    def standard_errors(self) -> Floats:
        """Of the log rates."""
        times, ages = self.coefficients.shape
        paired = self.covariance.reshape(times, ages, times, ages).swapaxes(1, 2).reshape(times**2, ages**2)
        return np.sqrt(self.time.row_tensor @ (paired @ self.age.row_tensor.T))

    def bic(self, observations: int) -> float:
        return self.deviance + float(np.log(observations)) * self.dimension


@dataclass(frozen=True, eq=False)
class SplineProblem:
    """Poisson deaths on central exposure, both of shape (time points, ages), with log rates B_time A B_age'."""

    deaths: Floats
    exposure: Floats
    time: Axis
    age: Axis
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
        by_age = np.arange(self.time.size) < (self.smoothed_by_age or self.time.size)
        penalty = np.kron(np.diag(smoothing[0] * by_age), self.age.penalty)
        penalty += np.kron(smoothing[1] * self.time.penalty, np.eye(self.age.size))
        coefficients = self._first_guess(penalty) if start is None else start
        iterations, converged = 0, False
        while not converged and iterations < MAX_ITERATIONS:
            iterations += 1
            expected = self._expected(coefficients)
            factor = self._factor(expected, penalty)
            score = self._project(self.deaths - expected) - penalty @ coefficients.ravel()
            step = scipy.linalg.cho_solve((factor, True), score, check_finite=False).reshape(coefficients.shape)
            converged = bool(np.abs(self._log_rates(step)).max() < TOLERANCE)
            coefficients = coefficients + (step if converged else self._shortened(step, coefficients, penalty))
        lower = np.tril(scipy.linalg.lapack.dpotri(factor, lower=True)[0])
        covariance = lower + np.tril(lower, -1).T
        dimension = len(penalty) - float(np.vdot(covariance, penalty))
        deviance = self._deviance(coefficients)
        return SplineFit(
            self.time, self.age, smoothing, coefficients, deviance, covariance, dimension, iterations, converged
        )

    def fit_by_bic(self) -> SplineFit:
        """Walk the grid of smoothing weights downhill in BIC, in strides of two decades, then one, then a half."""
        observations = np.count_nonzero(self.exposure)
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

    def _expected(self, coefficients: Floats) -> Floats:
        return self.exposure * np.exp(self._log_rates(coefficients))

    def _deviance(self, coefficients: Floats) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            return float(Poisson().deviances(self.deaths, self.exposure, np.exp(self._log_rates(coefficients))).sum())

    def _project(self, cells: Floats) -> Floats:
        return (self.time.basis.T @ cells @ self.age.basis).ravel()

    def _factor(self, weights: Floats, penalty: Floats) -> Floats:
        """The lower Cholesky factor of B'WB + P, without ever forming B."""
        times, ages = self.time.size, self.age.size
        paired = self.time.row_tensor.T @ (weights @ self.age.row_tensor)
        information = paired.reshape(times, times, ages, ages).swapaxes(1, 2).reshape(penalty.shape)
        try:
            return np.asarray(scipy.linalg.cholesky((information + penalty).T, lower=True, check_finite=False))
        except np.linalg.LinAlgError:
            raise MortalityError(
                "the deaths are too few to determine a smooth surface. Leave out thin ages, or fit more years."
            ) from None

    def _first_guess(self, penalty: Floats) -> Floats:
        weights = np.where(self.exposure > 0, self.deaths + 0.1, 0)
        crude = np.log((self.deaths + 0.1) / np.where(self.exposure > 0, self.exposure, 1))
        solution = scipy.linalg.cho_solve((self._factor(weights, penalty), True), self._project(weights * crude))
        return np.asarray(solution).reshape(self.time.size, self.age.size)

    def _shortened(self, step: Floats, coefficients: Floats, penalty: Floats) -> Floats:
        """The step, halved until it does no harm beyond rounding."""

        def objective(at: Floats) -> float:
            return self._deviance(at) + float(at.ravel() @ penalty @ at.ravel())

        if np.abs(self._log_rates(step)).max() < 0.1:
            return step
        before = objective(coefficients)
        for _ in range(MAX_HALVINGS):
            if objective(coefficients + step) <= before:
                break
            step = step / 2
        return step
