"""The penalised fit of ln m(x, t) = alpha(x) + beta(x) (t - mean year) + kappa(t) + gamma(t - x)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from mortality.core.arrays import Floats
from mortality.numerics.families import Poisson
from mortality.numerics.newton import Move, newton
from mortality.projection.data import Counts
from mortality.projection.models.shared.regression import cell_indices

ORDERS = (3, 3, 2, 3)
"""The orders of the differences that are penalised in alpha, beta, kappa and gamma."""
CONSTRAINTS = (0, 0, 2, 3)
"""Each term is orthogonal to this many powers of its index, from the power 0."""
MAX_ITERATIONS = 100
TOLERANCE = 1e-7
"""The fit ends once no step changes ln m by more than this. The error left is about its square."""


@dataclass(frozen=True, eq=False)
class ApciFit:
    alpha: Floats
    beta: Floats
    kappa: Floats
    gamma: Floats
    """The cohort term, with the oldest cohort first."""
    log_rates: Floats
    """The fitted ln m, of shape (years, ages)."""
    deviance: float
    """The deviance, weighted by year."""
    penalty: float
    dimension: float
    iterations: int
    converged: bool

    def improvement(self, year: int) -> tuple[Floats, Floats]:
        """The fall in ln m into the year of this number, by age: its age-period part, and its cohort part."""
        by_cohort = -np.diff(self.gamma)[year - 1 : year - 1 + len(self.beta)][::-1]
        return self.kappa[year - 1] - self.kappa[year] - self.beta, by_cohort


def fit_apci(counts: Counts, year_weights: Floats, smoothing: Sequence[float]) -> ApciFit:
    """Minimise the Poisson deviance, weighted by year, plus each term's `smoothing` times its squared differences.

    The five constraints hold during the search: with penalties, imposing them afterwards gives another fit.
    `year_weights` has the shape (years,). Raises `numpy.linalg.LinAlgError` if the data leaves a term open.
    """
    shape = counts.deaths.shape
    age, year, cohort = cell_indices(shape)
    sizes = shape[1], shape[1], shape[0], sum(shape) - 1
    by_age, by_year, by_cohort = (
        scipy.sparse.eye_array(at.max() + 1).tocsr()[at.ravel()] for at in (age, year, cohort)
    )
    design = scipy.sparse.hstack([by_age, by_age * (year - year.mean()).reshape(-1, 1), by_year, by_cohort]).tocsr()
    free = scipy.linalg.block_diag(*map(_orthogonal_to_powers, sizes, CONSTRAINTS))
    terms = zip(sizes, ORDERS, smoothing, strict=True)
    rough = scipy.linalg.block_diag(*(weight**0.5 * np.diff(np.eye(n), order, axis=0) for n, order, weight in terms))
    stiffness = rough.T @ rough
    deaths, exposure = ((cells * year_weights[:, None]).ravel() for cells in (counts.deaths, counts.exposure))

    def objective(point: Floats) -> tuple[float, float, Floats]:
        rates = np.exp(np.minimum(design @ point, 50))
        return float(Poisson().deviances(deaths, exposure, rates).sum()), float(np.sum((rough @ point) ** 2)), rates

    def solver(expected: Floats) -> tuple[Floats, Callable[[Floats], Floats]]:
        """The information, and a solver within the constraints for it plus the penalty."""
        information = (design.T @ scipy.sparse.diags_array(expected) @ design).toarray()
        factor = scipy.linalg.cho_factor(free.T @ (information + stiffness) @ free)
        return information, lambda right: free @ scipy.linalg.cho_solve(factor, free.T @ right)

    def examine(point: Floats) -> tuple[float, Callable[[], Move[None]]]:
        deviance, penalty, rates = objective(point)

        def move() -> Move[None]:
            gradient = design.T @ (deaths - exposure * rates) - rough.T @ (rough @ point)
            step = solver(exposure * rates)[1](gradient)
            return Move(step, np.abs(design @ step).max() < TOLERANCE, None)

        return deviance + penalty, move

    weights = np.where(exposure > 0, deaths + 0.5, 0)
    crude = np.log((deaths + 0.5) / np.where(exposure > 0, exposure, 1))
    best = newton(examine, solver(weights)[1](design.T @ (weights * crude)), 1e-11 * deaths.sum(), MAX_ITERATIONS)
    deviance, penalty, rates = objective(best.point)
    information, solve = solver(exposure * rates)
    alpha, beta, kappa, gamma = np.split(best.point, np.cumsum(sizes)[:-1])
    log_rates, dimension = np.log(rates).reshape(shape), float(np.trace(solve(information)))
    return ApciFit(alpha, beta, kappa, gamma, log_rates, deviance, penalty, dimension, best.iterations, best.converged)


def _orthogonal_to_powers(size: int, powers: int) -> Floats:
    """An orthonormal basis, of shape (size, size - powers)."""
    if not powers:
        return np.eye(size)
    return np.asarray(np.linalg.qr(np.vander(np.linspace(-1, 1, size), powers), mode="complete")[0][:, powers:])
