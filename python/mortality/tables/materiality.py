"""How far a doubt about a table could move a result. Each function gives the `effect` of a finding."""

import numpy as np
from numpy.typing import ArrayLike

from mortality.core.arrays import Floats, Ints
from mortality.tables.table import Table

ANNUITY_AGES = (65, 75, 85)
DISCOUNT = 1 / 1.02
INSURED_AGES = (20, 85)
BAND_WIDTH = 10


def rate_effect(ages: Ints, q: Floats, other: Floats) -> float:
    """The largest relative change in a typical result, if the rates `other` were right and not `q`.

    The results are the annuities at 65, 75 and 85 at 2%, and the deaths that a stationary population expects at the
    ages 20 to 85. Ages without a rate are left out.
    """
    known = np.isfinite(q) & np.isfinite(other)
    ages, both = ages[known], np.clip([q[known], other[known]], 0, 1)
    annuities = [np.cumprod(DISCOUNT * (1 - both[:, ages >= age]), axis=1).sum(axis=1) + 1 for age in ANNUITY_AGES]
    insured = both[:, (ages >= INSURED_AGES[0]) & (ages <= INSURED_AGES[1])]
    lives = np.cumprod(np.append(1, 1 - insured[0]))[:-1]
    return max(float(abs(moved / value - 1)) for value, moved in [*annuities, insured @ lives] if value > 0)


def factor_effect(table: Table, sex: str, factors: ArrayLike, duration: int = -1) -> float:
    """The `rate_effect` of multiplying the base year's rates by `factors`, of which there is one for each age."""
    q = table.lookup(sex, table.ages, duration=duration)
    return rate_effect(table.ages, q, np.where(q < 1, q * np.asarray(factors), q))


def misplaced_share(groups: ArrayLike, actual: ArrayLike, expected: ArrayLike, variance: ArrayLike) -> float:
    """The largest gap between actual and expected deaths in one group, as a share of all expected deaths.

    `groups` numbers the group of each cell, from 0. A squared gap is on average the square of the true gap plus the
    variance, so the variance is taken off: chance alone then adds next to nothing.
    """
    codes = np.ravel(groups)
    died, due, spread = (np.bincount(codes, np.ravel(one)) for one in (actual, expected, variance))
    return float(np.sqrt(np.maximum((died - due) ** 2 - spread, 0).max()) / due.sum())


def misplaced_by_age(ages: ArrayLike, actual: ArrayLike, expected: ArrayLike, variance: ArrayLike) -> float:
    """The `misplaced_share` of the worst ten consecutive ages."""
    whole = np.asarray(ages).astype(np.int64)
    bands = ((whole + shift) // BAND_WIDTH for shift in range(BAND_WIDTH))
    return max(misplaced_share(band, actual, expected, variance) for band in bands)
