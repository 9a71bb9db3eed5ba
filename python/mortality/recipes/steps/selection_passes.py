"""Selection factors and ultimate rates by the two passes of DAV 2004 R (Pasdika and Wolff, 2005, section 2.2)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError
from mortality.numerics import smoother

Smoother = Callable[[Floats, Floats], Floats]
"""Graduated rates from crude rates and their exposure. It must be linear in the rates."""


@dataclass(frozen=True)
class Groups:
    """Experience of shape (groups, ages). The last group is the ultimate."""

    deaths: Floats
    exposure: Floats
    """Initial exposure."""
    squares: Floats
    """The exposure weighted by the squared amount; by lives, the exposure."""


@dataclass(frozen=True)
class SelectionFactors:
    """Each array has one entry for each select group."""

    actual: Floats
    expected: Floats
    standard_error: Floats

    @property
    def values(self) -> Floats:
        return self.actual / self.expected


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)


def factors_against(groups: Groups, ultimate: Floats, covariance: Floats | None = None) -> SelectionFactors:
    """Each select group's actual over expected deaths. `covariance` is that of the ultimate rates."""
    exposure = groups.exposure[:-1]
    actual, expected = groups.deaths[:-1].sum(axis=1), exposure @ ultimate
    if (expected <= 0).any():
        raise MortalityError("the ultimate rates expect no deaths in a select group. Raise `smoothing`.")
    factor = actual / expected
    q = np.clip(factor[:, None] * ultimate, 0, 1)
    variance = (groups.squares[:-1] * q * (1 - q)).sum(axis=1)
    if covariance is not None:
        variance += factor**2 * ((exposure @ covariance) * exposure).sum(axis=1)
    return SelectionFactors(actual, expected, np.sqrt(variance) / expected)


def first_pass(groups: Groups, smooth: Smoother) -> SelectionFactors:
    """The factors against the graduated rates of the ultimate group alone."""
    exposure = groups.exposure[-1]
    hat = np.column_stack([smooth(unit, exposure) for unit in np.eye(len(exposure))])
    reference = hat @ _ratio(groups.deaths[-1], exposure)
    q = np.clip(reference, 0, 1)
    crude_variance = _ratio(groups.squares[-1] * q * (1 - q), exposure**2)
    return factors_against(groups, reference, (hat * crude_variance) @ hat.T)


def second_pass(groups: Groups, factors: Floats, smooth: Smoother) -> Floats:
    """The ultimate rates from every duration, with each group's exposure scaled by its factor."""
    crude = _ratio(groups.deaths.sum(axis=0), np.append(factors, 1) @ groups.exposure)
    return smooth(crude, groups.exposure.sum(axis=0))


def poisson_second_pass(groups: Groups, factors: Floats, order: int) -> Floats:
    """As `second_pass`, but on the log scale by likelihood, with the smoothing that REML chooses."""
    deaths, initial = groups.deaths.sum(axis=0), np.append(factors, 1) @ groups.exposure
    unit = groups.squares.sum() / groups.exposure.sum()  # It turns amounts into lives of the same variance.
    central = np.maximum(initial - deaths / 2, initial / 2)
    rate = np.exp(smoother.smooth(smoother.PoissonData(deaths / unit, central / unit), [order]).values)
    return rate / (1 + rate / 2)
