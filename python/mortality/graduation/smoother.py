"""Penalised smoothing on a line or a grid, with the smoothing given or chosen by REML or GCV."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from mortality.arrays import Floats
from mortality.errors import MortalityError
from mortality.graduation.banded import Cholesky
from mortality.graduation.penalty import Penalty
from mortality.graduation.search import minimise

Criterion = Literal["reml", "gcv"]

MAX_CELLS = 6000
MAX_ITERATIONS = 200
# Smoothing over the mean weight. The upper limits are on that times 4^order, which is about the condition number.
LEAST_SEARCHED, MOST_SEARCHED, MOST_ALLOWED = 1e-6, 1e11, 1e14
LOG_2PI = float(np.log(2 * np.pi))


class Gaussian:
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


class Poisson:
    """Deaths with exposure. The fitted values are log rates."""

    what = "deaths"
    scale = 1.0

    def __init__(self, deaths: Floats, exposure: Floats) -> None:
        self.shape = deaths.shape
        self._exposure = exposure.ravel()
        self.information = np.where(exposure > 0, deaths, 0).ravel()
        self.observations = int(np.count_nonzero(exposure))
        self._log_crude = np.log(
            np.divide(self.information, self._exposure, out=np.ones(deaths.size), where=self.information > 0)
        )

    def start(self) -> Floats:
        return np.full(len(self._exposure), np.log(self.information.sum() / self._exposure.sum()))

    def evaluate(self, fitted: Floats) -> tuple[float, Floats, Floats]:
        expected = self._exposure * np.exp(np.minimum(fitted, 300))
        gradient = self.information - expected
        return 2 * float(self.information @ (self._log_crude - fitted) - gradient.sum()), gradient, expected

    def misfit(self, penalised_deviance: float, free: int) -> float:
        return penalised_deviance - free * LOG_2PI


@dataclass(frozen=True)
class Smoothed:
    """The minimum of deviance + z'Pz. W holds the final weights."""

    data: Gaussian | Poisson
    penalty: Penalty
    smoothing: Floats
    values: Floats
    deviance: float
    roughness: float
    """z'Pz."""
    weights: Floats
    factor: Cholesky
    """Of W + P."""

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


def smooth(
    data: Gaussian | Poisson,
    orders: Sequence[int],
    smoothing: Sequence[float] | None = None,
    criterion: Criterion = "reml",
) -> Smoothed:
    """Minimise deviance + the sum over axes of smoothing x squared differences. One order and smoothing an axis.

    Without `smoothing`, it is chosen by `criterion`. Cells without weight or exposure are filled in by the penalty.
    """
    penalty = _checked_penalty(data, orders)
    mean_weight = data.information.sum() / data.observations
    stiffness = 4.0 ** np.array(orders)
    if smoothing is not None:
        most = MOST_ALLOWED * mean_weight / stiffness
        if (smoothing > most).any():
            limit = ", ".join(f"{value:.1e}" for value in most)
            raise MortalityError(f"with these weights, smoothing above {limit} drowns in rounding. Lower `smoothing`.")
        return _fit(data, penalty, np.array(smoothing, dtype=float), data.start())

    latest = data.start()

    def score(logs: Floats) -> float:
        nonlocal latest
        fit = _fit(data, penalty, np.exp(logs), latest)
        latest = fit.values.ravel()
        # The log frees GCV of the data's units.
        return fit.reml if criterion == "reml" else data.observations * float(np.log(max(fit.gcv, 1e-300)))

    lower = np.full(len(orders), np.log(LEAST_SEARCHED * mean_weight))
    best = minimise(score, lower, np.log(MOST_SEARCHED * mean_weight / stiffness))
    return _fit(data, penalty, np.exp(best), latest)


def _checked_penalty(data: Gaussian | Poisson, orders: Sequence[int]) -> Penalty:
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


def _fit(data: Gaussian | Poisson, penalty: Penalty, smoothing: Floats, values: Floats) -> Smoothed:
    """Newton's method with step halving. On Gaussian data the steps after the first only remove rounding error."""
    band = penalty.band(smoothing)
    diagonal = band[0].copy()
    noise = 1e-11 * data.information.sum() * data.scale**2
    deviance, gradient, weights = data.evaluate(values)
    roughness, pull = penalty.apply(smoothing, values)
    factored = None
    for _ in range(MAX_ITERATIONS):
        if weights is not factored:
            band[0], factored = diagonal + weights, weights
            try:
                factor = Cholesky.of(band)
            except np.linalg.LinAlgError:
                break
        step = factor.solve(gradient - pull)
        if np.abs(step).max() <= 1e-9 * max(data.scale, np.abs(values).max()):
            fitted = (values + step).reshape(data.shape)
            return Smoothed(data, penalty, smoothing, fitted, deviance, roughness, weights, factor)
        before = deviance + roughness
        for _ in range(60):
            deviance, gradient, weights = data.evaluate(values + step)
            roughness, pull = penalty.apply(smoothing, values + step)
            if deviance + roughness <= before + noise:
                break
            step /= 2
        values = values + step
    raise MortalityError(
        "the smoothing did not converge. Lower `order`, keep to the ages with deaths, or set `smoothing`."
    )
