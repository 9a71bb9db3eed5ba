"""Penalised smoothing on a line or a grid, with the smoothing given or chosen by REML or GCV."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Literal

import numpy as np
import scipy

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError
from mortality.numerics.banded import Cholesky
from mortality.numerics.families import Poisson
from mortality.numerics.newton import Move, newton
from mortality.numerics.penalty import Penalty
from mortality.numerics.search import EXACT, minimise

Criterion = Literal["reml", "gcv"]

MAX_CELLS = 6000
MAX_ITERATIONS = 200
# Smoothing over the mean weight. The upper limits are on that times 4^order, which is about the condition number.
MIN_SEARCHED, MAX_SEARCHED, MAX_ALLOWED = 1e-6, 1e11, 1e14
NEAR = 0.25
"""Smoothings whose logs are this close have much the same factor."""
LOG_2PI = float(np.log(2 * np.pi))


class GaussianData:
    """Values with weights. If `scaled`, the weights are inverse variances; if not, only in proportion to them."""

    what = "data"

    def __init__(self, values: Floats, weights: Floats, scaled: bool = False) -> None:
        self.shape, self.scaled = values.shape, scaled
        self.information = weights.ravel()
        self.observations = int(np.count_nonzero(weights))
        self._values = np.where(weights > 0, values, 0).ravel()
        self.scale = float(np.abs(self._values).max()) or 1.0

    def start(self) -> Floats:
        return np.zeros(len(self._values))

    def evaluate(self, fitted: Floats) -> tuple[float, Floats, Floats]:
        """The deviance, and the gradient and curvature of the log-likelihood."""
        residuals = self._values - fitted
        gradient = self.information * residuals
        return float(gradient @ residuals), gradient, self.information

    def misfit(self, penalised_deviance: float, free: int) -> float:
        """The data's part in twice the REML criterion, where the penalty leaves `free` parameters alone."""
        if self.scaled:
            return penalised_deviance + (self.observations - free) * LOG_2PI
        left = self.observations - free
        return left * (1 + LOG_2PI + float(np.log(max(penalised_deviance / left, np.finfo(float).tiny))))


class PoissonData:
    """Deaths with exposure. The fitted values are log rates."""

    what = "deaths"
    scale = 1.0

    def __init__(self, deaths: Floats, exposure: Floats) -> None:
        self.shape = deaths.shape
        self._exposure = exposure.ravel()
        self.information = np.where(exposure > 0, deaths, 0).ravel()
        self.observations = int(np.count_nonzero(exposure))
        self._log_crude = Poisson().link(
            np.divide(self.information, self._exposure, out=np.ones(deaths.size), where=self.information > 0)
        )

    def start(self) -> Floats:
        return np.full(len(self._exposure), np.log(self.information.sum() / self._exposure.sum()))

    def evaluate(self, fitted: Floats) -> tuple[float, Floats, Floats]:
        """The family's deviance, summed with the crude logs at hand: a search evaluates it hundreds of times."""
        expected = self._exposure * Poisson().rate(np.minimum(fitted, 300))
        gradient = self.information - expected
        return 2 * float(self.information @ (self._log_crude - fitted) - gradient.sum()), gradient, expected

    def misfit(self, penalised_deviance: float, free: int) -> float:
        return penalised_deviance - free * LOG_2PI


@dataclass(frozen=True)
class Smoothed:
    """The minimum of deviance + z'Pz. W holds the final weights."""

    data: GaussianData | PoissonData
    penalty: Penalty
    smoothing: Floats
    values: Floats
    deviance: float
    roughness: float
    """The penalty z'Pz at the fitted values z."""
    weights: Floats
    factor: Cholesky
    """The Cholesky factor of W + P."""

    @cached_property
    def variance(self) -> Floats:
        """The diagonal of the inverse of W + P."""
        return self.factor.inverse_diagonal().reshape(self.values.shape)

    @property
    def effective_parameters(self) -> float:
        return float(self.variance.ravel() @ self.weights)

    @property
    def reml(self) -> float:
        """Minus the log marginal likelihood, up to a constant; Laplace's approximation of it for deaths."""
        determinants = self.factor.log_determinant() - self.penalty.log_determinant(self.smoothing)
        return (self.data.misfit(self.deviance + self.roughness, self.penalty.null_dimension) + determinants) / 2

    @property
    def gcv(self) -> float:
        count = self.data.observations
        return count * self.deviance / max(count - self.effective_parameters, 1e-9) ** 2

    def propagate(self, variance: Floats) -> Floats:
        """The variance of the fitted values that follows from this variance of independent data."""
        used = np.flatnonzero(self.weights)
        spread = np.zeros((len(self.weights), len(used)), order="F")
        spread[used, np.arange(len(used))] = self.weights[used] * np.sqrt(variance.ravel()[used])
        response = self.factor.solve(spread)
        return np.asarray(np.einsum("ij,ij->i", response, response)).reshape(self.values.shape)

    def shifts(self, variance: Floats | None = None) -> Floats:
        """Independent changes of one standard deviation in the fitted values, shape (directions, *values.shape).

        Their outer products sum to the covariance, as far as weighted sums against polynomials of low degree see it.
        That is the inverse of W + P, or else what `propagate` gives for this variance of the data.
        """
        degrees = (7,) if self.values.ndim == 1 else (3, 2)
        bases = [
            np.polynomial.legendre.legvander(np.linspace(-1, 1, size), min(degree, size - 1))
            for size, degree in zip(self.values.shape, degrees, strict=True)
        ]
        root = np.sqrt(self.weights)[:, None]
        sums = root * scipy.linalg.orth(root * reduce(np.kron, bases))
        response = self.factor.solve(sums)
        if variance is not None:
            response = self.factor.solve((self.weights**2 * variance.ravel())[:, None] * response)
        variances, axes = np.linalg.eigh(sums.T @ response)
        kept = variances > 1e-12 * variances.max()
        return np.asarray((response @ axes[:, kept] / np.sqrt(variances[kept])).T.reshape(-1, *self.values.shape))


def smooth(
    data: GaussianData | PoissonData,
    orders: Sequence[int],
    smoothing: Sequence[float] | None = None,
    criterion: Criterion = "reml",
    guess: Sequence[float] | None = None,
) -> Smoothed:
    """Minimise deviance + the sum over axes of smoothing x squared differences. One order and smoothing an axis.

    Without `smoothing`, it is chosen by `criterion`. Cells without weight or exposure are filled in by the penalty.
    The data, and so the fitted values, have the shape (ages,) or (ages, columns). `guess` shortens the search with
    the smoothing of a similar fit, or NaN for an axis on which there is none.
    """
    penalty = _checked_penalty(data, orders)
    mean_weight = data.information.sum() / data.observations
    stiffness = 4.0 ** np.array(orders)
    if smoothing is not None:
        most = MAX_ALLOWED * mean_weight / stiffness
        if (smoothing > most).any():
            limit = ", ".join(f"{value:.1e}" for value in most)
            raise MortalityError(f"with these weights, smoothing above {limit} drowns in rounding. Lower `smoothing`.")
        return _fit(data, penalty, np.array(smoothing, dtype=float), data.start())

    latest: Smoothed | None = None

    def fit_at(logs: Floats, tolerance: float) -> Smoothed:
        nonlocal latest
        start = data.start() if latest is None else _carried_over(latest, np.exp(logs))
        latest = _fit(data, penalty, np.exp(logs), start, tolerance)
        return latest

    def score(logs: Floats, tolerance: float) -> float:
        fit = fit_at(logs, tolerance)
        # The log frees GCV of the data's units.
        return fit.reml if criterion == "reml" else data.observations * float(np.log(max(fit.gcv, 1e-300)))

    lower = np.full(len(orders), np.log(MIN_SEARCHED * mean_weight))
    upper = np.log(MAX_SEARCHED * mean_weight / stiffness)
    return fit_at(minimise(score, lower, upper, np.log(guess or [np.nan] * len(orders))), EXACT)


def _carried_over(fit: Smoothed, smoothing: Floats) -> Floats:
    """A start for the fit at another smoothing. If that is near, steps with the old factor save making a new one."""
    values = fit.values.ravel()
    if fit.values.ndim > 1 and np.abs(np.log(smoothing / fit.smoothing)).max() < NEAR:
        for _ in range(2):
            values = values + fit.factor.solve(fit.data.evaluate(values)[1] - fit.penalty.apply(smoothing, values)[1])
    return values


def _checked_penalty(data: GaussianData | PoissonData, orders: Sequence[int]) -> Penalty:
    if data.information.size > MAX_CELLS:
        raise MortalityError(
            f"the grid has {data.information.size:,} cells, above the limit of {MAX_CELLS:,}. Narrow it."
        )
    for size, order in zip(data.shape, orders, strict=True):
        if size <= order:
            raise MortalityError(
                f"order {order} needs more than {order} ages, durations or years, but there are {size}. "
                "Widen the range or lower `order`."
            )
    penalty = Penalty(data.shape, orders)
    informative = data.information > 0
    if informative.sum() <= penalty.null_dimension or not penalty.is_pinned_by(informative):
        raise MortalityError(
            f"the {informative.sum()} cells with {data.what} are too few, or too close together, for order "
            f"{' by '.join(map(str, orders))}. Widen the range or lower `order`."
        )
    return penalty


def _fit(
    data: GaussianData | PoissonData, penalty: Penalty, smoothing: Floats, start: Floats, tolerance: float = EXACT
) -> Smoothed:
    """On Gaussian data the weights stay, so one factor serves and the later steps only remove rounding error.

    A Poisson fit ends with a step in the log rates within `tolerance`. Its weights are those before that step.
    """

    def factored(weights: Floats) -> Cholesky:
        band = penalty.band(smoothing)
        band[0] += weights
        return Cholesky.of(band, overwrite=True)

    def examine(values: Floats) -> tuple[float, Callable[[], Move[tuple[Floats, Cholesky]]]]:
        deviance, gradient, weights = data.evaluate(values)
        roughness, pull = penalty.apply(smoothing, values)

        def move() -> Move[tuple[Floats, Cholesky]]:
            factor = fixed or factored(weights)
            step = factor.solve(gradient - pull)
            allowed = EXACT * max(data.scale, np.abs(values).max())
            return Move(step, np.abs(step).max() <= (allowed if fixed else max(allowed, tolerance)), (weights, factor))

        return deviance + roughness, move

    with suppress(np.linalg.LinAlgError):
        fixed = factored(data.information) if isinstance(data, GaussianData) else None
        best = newton(examine, start, 1e-11 * data.information.sum() * data.scale**2, MAX_ITERATIONS)
        if best.converged:
            losses = data.evaluate(best.point)[0], penalty.apply(smoothing, best.point)[0]
            return Smoothed(data, penalty, smoothing, best.point.reshape(data.shape), *losses, *best.found)
    raise MortalityError(
        "the smoothing did not converge. Lower `order`, keep to the ages with deaths, or set `smoothing`."
    )
