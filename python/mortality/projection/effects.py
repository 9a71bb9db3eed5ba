"""How far a doubt about a projection could move an annuity. These are the `effect` of its findings."""

import numpy as np

from mortality.core.arrays import Bools, Floats
from mortality.numerics.rates import q_from_m
from mortality.projection.data import Counts
from mortality.projection.result import Projected
from mortality.tables.survival import survivors

ANNUITY_AGE, INTEREST = 65, 0.02
RECENT_YEARS = 10
ERROR_WITHOUT_DATA = 0.1
"""The error that is assumed in the rate of an age which has no data in any of the recent years."""


def _annuity(q: Floats) -> Floats:
    """The annuity in arrears on the rates of the last axis."""
    return np.asarray(survivors(q)[..., 1:] @ (1 + INTEREST) ** -np.arange(1.0, q.shape[-1] + 1))


def _first_paid_age(first: int, last: int) -> int:
    """`ANNUITY_AGE`, or the first age of rates that start later or end soon after it."""
    return ANNUITY_AGE if first <= ANNUITY_AGE <= last - RECENT_YEARS else first


def annuity_gap(one: Projected, other: Projected) -> float:
    """The largest share, over the sexes, by which the two value an annuity differently in the first projected year."""
    first, last = max(one.ages[0], other.ages[0]), min(one.ages[-1], other.ages[-1])
    ages = np.arange(_first_paid_age(int(first), int(last)), last + 1)
    start = max(one.last_fitted_year, other.last_fitted_year) + 1
    years = np.minimum(start + ages - ages[0], one.years[-1])
    own, others = (_annuity(each.q[:, years - each.years[0], ages - each.ages[0]]) for each in (one, other))
    return float(np.abs(others / np.maximum(own, 1e-12) - 1).max())


def missing_data_effect(counts: Counts, missing: Bools) -> float:
    """The share by which an annuity could move because the cells in `missing`, of shape (years, ages), have no weight.

    Each age's rate is taken to be off by `ERROR_WITHOUT_DATA` times the share of its recent years that are missing.
    """
    deaths, exposure = (cells[-RECENT_YEARS:].sum(axis=0) for cells in (counts.deaths, counts.exposure))
    if not (known := deaths > 0).any():
        return ERROR_WITHOUT_DATA
    force = np.exp(np.interp(counts.ages, counts.ages[known], np.log(deaths[known] / exposure[known])))
    error = ERROR_WITHOUT_DATA * np.broadcast_to(missing, counts.deaths.shape)[-RECENT_YEARS:].mean(axis=0)
    paid = counts.ages >= _first_paid_age(int(counts.ages[0]), int(counts.ages[-1]))
    as_fitted, with_error = _annuity(q_from_m(np.stack([force, force * (1 + error)])[:, paid]))
    return float(1 - with_error / as_fitted)
