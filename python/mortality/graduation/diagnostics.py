"""The tests of a graduation.

Whatever was fitted, all compare the deaths with initial exposure x q under the binomial law, so that candidates
stand on the same footing.
"""

from dataclasses import dataclass
from math import log, nan

import numpy as np
import scipy

from mortality.core.arrays import Bools, Floats, Ints
from mortality.graduation.crude import Crude
from mortality.numerics.families import Binomial

# Cochran's rule for the chi-squared approximation. Below it, a negative residual is also much the likelier.
MIN_EXPECTED = 5


@dataclass(frozen=True)
class Diagnostics:
    """The columns of mortality__graduation_tests describe the fields. NaN is a test that cannot be made."""

    cells: int
    deaths: float
    expected_deaths: float
    actual_over_expected: float
    effective_parameters: float
    cell_groups: int
    chi_squared: float
    degrees_of_freedom: float
    chi_squared_p_value: float
    poisson_chi_squared: float
    positive_residuals: int
    signs_p_value: float
    runs: int
    runs_p_value: float
    outside_interval: int
    smoothness: float
    deviance: float
    aic: float
    bic: float
    held_out_deviance: float = nan
    held_out_actual_over_expected: float = nan


def diagnose(crude: Crude, qx: Floats, parameters: float, z: float, smoothness_order: int) -> Diagnostics:
    """Test rates at the experience's cells. `z` is the normal quantile of the intervals."""
    cells, expected = int(crude.exposed.sum()), crude.initial_exposure * qx
    excess, mean, variance = _pooled(crude, expected, crude.deaths - expected, expected, expected * (1 - qx))
    chi_squared, freedom = float((excess**2 / variance).sum()), len(excess) - parameters
    signs = excess[excess != 0] > 0
    misfit = deviance(crude, qx)
    differences = np.diff(qx, smoothness_order, axis=0)
    return Diagnostics(
        cells=cells,
        deaths=float(crude.deaths.sum()),
        expected_deaths=float(expected.sum()),
        actual_over_expected=actual_over_expected(crude, qx),
        effective_parameters=float(parameters),
        cell_groups=len(excess),
        chi_squared=chi_squared,
        degrees_of_freedom=float(freedom) if freedom >= 1 else nan,
        chi_squared_p_value=float(scipy.special.chdtrc(freedom, chi_squared)) if freedom >= 1 else nan,
        poisson_chi_squared=float((excess**2 / mean).sum()),
        positive_residuals=int(signs.sum()),
        signs_p_value=signs_p_value(signs),
        runs=count_runs(signs),
        runs_p_value=runs_p_value(signs),
        outside_interval=int((np.abs(residuals(crude, qx)) > z).sum()),
        smoothness=float(np.square(differences).sum()) if differences.size else nan,
        deviance=misfit,
        aic=misfit + 2 * parameters,
        bic=misfit + log(cells) * parameters,
    )


def actual_over_expected(crude: Crude, qx: Floats) -> float:
    return float((crude.unit * crude.deaths).sum() / (crude.unit * crude.initial_exposure * qx).sum())


def residuals(crude: Crude, qx: Floats) -> Floats:
    """Actual less expected deaths, in standard deviations; NaN where there is no exposure."""
    expected = crude.lives * qx
    variance = expected * (1 - qx)
    return (crude.deaths - expected) / np.sqrt(np.where(variance > 0, variance, np.nan))


def deviance(crude: Crude, qx: Floats) -> float:
    return float(Binomial().deviances(crude.deaths, crude.lives, qx).sum())


def wilson_limits(crude: Crude, z: float) -> tuple[Floats, Floats]:
    """The rates q at which a cell's residual is z and -z: the interval of Hoem's crude rate."""
    lives = np.where(crude.exposed, crude.lives, np.nan)
    centre, reach = crude.deaths + z * z / 2, z * np.sqrt(crude.deaths * (1 - crude.deaths / lives) + z * z / 4)
    return np.maximum((centre - reach) / (lives + z * z), 0), np.minimum((centre + reach) / (lives + z * z), 1)


def _pooled(crude: Crude, expected: Floats, *values: Floats) -> list[Floats]:
    """Sums of `values` over groups of neighbouring ages with enough expected deaths, column after column."""
    starts, held = [0], 0.0
    for position, more in enumerate(expected.T[crude.exposed.T], 1):
        held += more
        if held >= MIN_EXPECTED:
            starts.append(position)
            held = 0
    starts = starts[:-1] or starts  # what is left over joins the last full group
    return [np.add.reduceat(value.T[crude.exposed.T], starts) for value in values]


def signs_p_value(signs: Bools) -> float:
    """The exact two-sided test that a residual is as likely positive as negative."""
    fewer = int(min(signs.sum(), (~signs).sum()))
    return min(1.0, 2 * float(scipy.special.bdtr(fewer, len(signs), 0.5))) if len(signs) else nan


def count_runs(signs: Bools) -> int:
    return int(np.count_nonzero(signs[1:] != signs[:-1])) + 1 if len(signs) else 0


def runs_p_value(signs: Bools) -> float:
    """The exact chance of so few runs or fewer, given the number of each sign (Wald and Wolfowitz)."""
    positive, negative = int(signs.sum()), int((~signs).sum())
    if not (positive and negative):
        return nan
    runs = np.arange(2, count_runs(signs) + 1)
    cuts = np.array([(runs + 1) // 2 - 1, runs // 2 - 1])
    ways = _log_choose(positive - 1, cuts) + _log_choose(negative - 1, cuts[::-1])
    return min(float(np.exp(ways - _log_choose(positive + negative, positive)).sum()), 1.0)


def _log_choose(count: int, chosen: Ints | int) -> Floats:
    """The log of the binomial coefficient, which is minus infinity where more are chosen than there are."""
    log_gamma = scipy.special.gammaln
    return np.asarray(log_gamma(count + 1) - log_gamma(chosen + 1) - log_gamma(count - chosen + 1))
