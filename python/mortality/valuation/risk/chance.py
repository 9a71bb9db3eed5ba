"""How the cost of single annuities varies with the dates of death, on a known table. Lives are independent."""

import numpy as np

from mortality.core.arrays import Floats
from mortality.valuation.engine.annuity import Schedule


def variances(schedule: Schedule) -> Floats:
    """The variance of each annuity's present value.

    With p the chance of a payment in full and R that of the second life times the reversion r, payments i <= j have
    the mean product p_j + (p_i - p_j) R_j + (1 - p_i) r R_j.
    """
    found = np.zeros(len(schedule.valued))
    for payments in schedule.payments():
        value, p = payments.amount * schedule.terms.discount(payments.time), payments.in_full
        reverts = 0 * p if payments.reverts is None else payments.reverts
        reversion = schedule.annuities.reversion[payments.rows, None]
        # Each pair i < j counts twice, and i = j once.
        earlier, in_full = (2 * np.cumsum(one, axis=1) - one for one in (value, value * p))
        products = earlier * (p + (reversion - p) * reverts) + in_full * (1 - reversion) * reverts
        mean = (value * (p + reverts * (1 - p))).sum(axis=1)
        found[payments.rows] = np.maximum((value * products).sum(axis=1) - mean**2, 0)
    return found


def surprises(schedule: Schedule, amounts: Floats, draws: int, random: np.random.Generator) -> Floats:
    """Draws of the annuities' total cost less its mean, of shape (draws,). Each life's death is drawn."""
    total = np.zeros(draws)
    for payments in schedule.payments():
        value = payments.amount * schedule.terms.discount(payments.time)
        for index, row in enumerate(payments.rows):
            paid = np.append(0, np.cumsum(value[index]))
            in_full = _payments_made(payments.in_full[index], draws, random)
            cost = paid[in_full]
            if payments.reverts is not None:
                reversion = schedule.annuities.reversion[row]
                widowed = np.maximum(_payments_made(payments.reverts[index] / reversion, draws, random), in_full)
                cost += reversion * (paid[widowed] - cost)
            total += amounts[row] * (cost - cost.mean())
    return total


def _payments_made(alive: Floats, draws: int, random: np.random.Generator) -> np.ndarray:
    """The number of dates that a life reaches in each draw. Each number comes up as often as its chance says."""
    reaching = np.rint(draws * np.minimum.accumulate(np.append(1, alive))).astype(np.int64)
    return random.permutation(np.repeat(np.arange(len(reaching)), -np.diff(reaching, append=0)))
