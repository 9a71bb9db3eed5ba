"""Maximum likelihood for a curve of a few parameters."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError
from mortality.graduation.crude import Crude
from mortality.numerics.newton import Move, newton
from mortality.numerics.rates import q_from_m

Hazard = Callable[[Floats], tuple[Floats, Floats]]
"""From parameters, -ln(1 - q) at each age and its derivatives, with shapes (ages,) and (ages, parameters)."""

MAX_ITERATIONS = 500


@dataclass(frozen=True)
class Maximum:
    parameters: Floats
    covariance: Floats

    def standard_errors(self, derivatives: Floats) -> Floats:
        """The delta method, for functions of the parameters with these derivatives, one function a row."""
        return np.asarray(np.sqrt(np.einsum("ij,jk,ik->i", derivatives, self.covariance, derivatives)))

    def rates(self, hazard: Hazard) -> tuple[Floats, Floats]:
        """q and its standard error."""
        force, derivatives = hazard(self.parameters)
        return -np.expm1(-force), np.exp(-force) * self.standard_errors(derivatives)

    def shifts(self, hazard: Hazard) -> Floats:
        """The change in q for one standard deviation along each axis of the covariance, shape (parameters, ages)."""
        force, derivatives = hazard(self.parameters)
        variances, axes = np.linalg.eigh(self.covariance)
        return np.asarray(np.exp(-force) * (derivatives @ axes * np.sqrt(np.maximum(variances, 0))).T)


def likelihood(crude: Crude, force: Floats) -> tuple[float, Floats, Floats]:
    """The deviance, and by age the log-likelihood's derivative and expected information in -ln(1 - q).

    It is Poisson on central exposure for the central estimator, and otherwise binomial on initial exposure.
    """
    deaths, exposure = crude.events, crude.exposure
    rate = force if crude.is_central else q_from_m(force)
    information = exposure / rate * (1 if crude.is_central else 1 - rate)
    return float(crude.family.deviances(deaths, exposure, rate).sum()), deaths / rate - exposure, information


def require_deaths(crude: Crude, parameters: int) -> None:
    ages = int(np.count_nonzero(crude.events))
    if ages <= parameters:
        raise MortalityError(
            f"{parameters} parameters need deaths at more than {parameters} ages, but there are deaths at {ages}. "
            "Widen `ages`, or use `method: smr`."
        )


def maximise(crude: Crude, hazard: Hazard, start: Floats) -> Maximum:
    """Maximise `likelihood` over the parameters of `hazard`, by Fisher scoring. They should be of the order of 1."""
    noise = 2e-13 * crude.events.sum()

    def examine(parameters: Floats) -> tuple[float, Callable[[], Move[Floats]]]:
        force, derivatives = hazard(parameters)
        deviance, slope, information = likelihood(crude, force)

        def move() -> Move[Floats]:
            covariance = np.asarray(np.linalg.inv(derivatives.T @ (information[:, None] * derivatives)), dtype=float)
            score = slope @ derivatives
            step = covariance @ score
            # Where no maximum exists the gain dies away too, but the steps do not.
            return Move(step, 0 <= step @ score < max(1e-11, 10 * noise) and np.abs(step).max() < 1e-4, covariance)

        return deviance, move

    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        best = newton(examine, start, noise, MAX_ITERATIONS)
        if best.converged:
            return Maximum(best.point, best.found)
    raise MortalityError(
        "the likelihood did not converge to a maximum: the curve does not suit these data. "
        "Change `ages`, or use a method with fewer parameters."
    )
