"""The two distributions of deaths, each with its canonical link."""

from typing import Protocol

import numpy as np
import scipy

from mortality.core.arrays import Floats
from mortality.numerics.rates import q_from_m


class Family(Protocol):
    """Deaths have the mean exposure x rate, and the linear predictor `eta` is the link of the rate.

    Every method works cell by cell, on arrays of one shape.
    """

    def link(self, rate: Floats) -> Floats: ...
    def rate(self, eta: Floats) -> Floats: ...
    def q(self, eta: Floats) -> Floats: ...
    def variance(self, rate: Floats) -> Floats:
        """The variance of deaths for each unit of exposure."""

    def cumulant(self, eta: Floats) -> Floats:
        """The log-likelihood is deaths x eta - exposure x cumulant, up to a constant."""

    def deviances(self, deaths: Floats, exposure: Floats, rate: Floats) -> Floats: ...
    def log_likelihoods(self, deaths: Floats, exposure: Floats, rate: Floats) -> Floats: ...


class Poisson:
    """The log of the central rate, on central exposure."""

    def link(self, rate: Floats) -> Floats:
        return np.log(rate)

    def rate(self, eta: Floats) -> Floats:
        return np.exp(eta)

    def q(self, eta: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return q_from_m(np.exp(eta))

    def variance(self, rate: Floats) -> Floats:
        return rate

    def cumulant(self, eta: Floats) -> Floats:
        return np.exp(eta)

    def deviances(self, deaths: Floats, exposure: Floats, rate: Floats) -> Floats:
        return np.asarray(2 * scipy.special.kl_div(deaths, exposure * rate))

    def log_likelihoods(self, deaths: Floats, exposure: Floats, rate: Floats) -> Floats:
        expected = exposure * rate
        return np.asarray(scipy.special.xlogy(deaths, expected) - expected - scipy.special.gammaln(deaths + 1))


class Binomial:
    """The logit of the probability of death, on initial exposure."""

    def link(self, rate: Floats) -> Floats:
        return np.asarray(scipy.special.logit(rate))

    def rate(self, eta: Floats) -> Floats:
        return np.asarray(scipy.special.expit(eta))

    def q(self, eta: Floats) -> Floats:
        return self.rate(eta)

    def variance(self, rate: Floats) -> Floats:
        return rate * (1 - rate)

    def cumulant(self, eta: Floats) -> Floats:
        return np.log1p(np.exp(eta))

    def deviances(self, deaths: Floats, exposure: Floats, rate: Floats) -> Floats:
        divergence = scipy.special.kl_div
        return np.asarray(
            2 * (divergence(deaths, exposure * rate) + divergence(exposure - deaths, exposure * (1 - rate)))
        )

    def log_likelihoods(self, deaths: Floats, exposure: Floats, rate: Floats) -> Floats:
        """The binomial coefficient is taken on rounded counts, as StMoMo takes it."""
        lives, died, log_gamma = np.round(exposure), np.round(deaths), scipy.special.gammaln
        ways = log_gamma(lives + 1) - log_gamma(died + 1) - log_gamma(lives - died + 1)
        return np.asarray(ways + deaths * np.log(rate) + (exposure - deaths) * np.log1p(-rate))


def deviance_residuals(family: Family, deaths: Floats, exposure: Floats, rate: Floats) -> Floats:
    """NaN where there is no exposure."""
    size = np.sqrt(np.maximum(family.deviances(deaths, exposure, rate), 0))
    return np.where(exposure > 0, np.sign(deaths - exposure * rate) * size, np.nan)
