"""Maximum likelihood for a curve of a few parameters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from mortality.arrays import Floats
from mortality.errors import MortalityError
from mortality.graduation.crude import Crude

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


def likelihood(crude: Crude, force: Floats) -> tuple[float, Floats, Floats]:
    """The log-likelihood, and its derivative and expected information at each age, in -ln(1 - q).

    It is Poisson on central exposure for the central estimator, and otherwise binomial on initial exposure.
    """
    deaths, exposure = crude.events, crude.exposure
    rate = force if crude.is_central else -np.expm1(-force)
    survivors = exposure if crude.is_central else exposure - deaths
    information = exposure / rate * (1 if crude.is_central else 1 - rate)
    return float((scipy.special.xlogy(deaths, rate) - survivors * force).sum()), deaths / rate - exposure, information


def require_deaths(crude: Crude, parameters: int) -> None:
    ages = int(np.count_nonzero(crude.events))
    if ages <= parameters:
        raise MortalityError(
            f"{parameters} parameters need deaths at more than {parameters} ages, but there are deaths at {ages}. "
            "Widen `ages`, or use `method: smr`."
        )


def maximise(crude: Crude, hazard: Hazard, start: Floats) -> Maximum:
    """Fisher scoring with step halving. The parameters should be of the order of 1."""
    parameters, noise = start, 1e-13 * crude.events.sum()
    with np.errstate(all="ignore"):
        for _ in range(MAX_ITERATIONS):
            force, derivatives = hazard(parameters)
            value, slope, information = likelihood(crude, force)
            try:
                covariance = np.linalg.inv(derivatives.T @ (information[:, None] * derivatives))
            except np.linalg.LinAlgError:
                break
            score = slope @ derivatives
            step = covariance @ score
            # Where no maximum exists the gain dies away too, but the steps do not.
            if 0 <= step @ score < max(1e-11, 20 * noise) and np.abs(step).max() < 1e-4:
                return Maximum(parameters + step, np.asarray(covariance, dtype=float))
            for _ in range(40):
                if likelihood(crude, hazard(parameters + step)[0])[0] >= value - noise:
                    break
                step /= 2
            else:
                break
            parameters = parameters + step
    raise MortalityError(
        "the likelihood did not converge to a maximum: the curve does not suit these data. "
        "Change `ages`, or use a method with fewer parameters."
    )
