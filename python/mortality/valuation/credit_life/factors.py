"""Single-premium cover of a loan's outstanding balance, month by month."""

from dataclasses import dataclass

import numpy as np

from mortality.core.arrays import Bools, Floats, Ints
from mortality.tables.age_basis import at_exact_ages
from mortality.tables.survival import survivors
from mortality.tables.table import Table
from mortality.valuation.credit_life.settings import CreditLife, RateType

DAYS_A_MONTH = 365.25 / 12
CLAIM_DELAYS = {"start": 0, "middle": 0.5, "end": 1}
# Below this force of interest a month, the formula for the balance cancels, and the loan runs off in a line.
MIN_FORCE = 1e-9


def balances(term: int, loan_rate: float, rate_type: RateType, balloon: float = 0) -> Floats:
    """The share of a loan outstanding after 0 to term - 1 level instalments.

    The balloon is a loan that pays interest alone, beside one that amortises the rest.
    """
    force = np.log1p(loan_rate) / 12 if rate_type == "effective" else np.log1p(loan_rate / 12)
    left = term - np.arange(term)
    amortising = left / term if force < MIN_FORCE else np.expm1(-force * left) / np.expm1(-force * term)
    return np.asarray(balloon + (1 - balloon) * amortising)


@dataclass(frozen=True)
class MonthlyFactors:
    """By life and month since the loan's start, shape (lives, months), and discounted to that start."""

    alive: Floats
    """The value of 1 paid to a survivor at the start of the month."""
    claim: Floats
    """The value of 1 paid on a death within the month."""
    known: Bools
    """The table has every rate that is needed up to the month's end."""


def monthly_factors(
    table: Table, sex: str, birth_years: Ints, age_months: Ints, months: int, basis: CreditLife
) -> MonthlyFactors:
    """For lives aged `age_months` whole months at the start, where select durations start too.

    A year of age takes the rate of the calendar year in which it begins.
    """
    table.require_deaths()
    month = np.arange(months)
    age, part = np.divmod(age_months[:, None] + month, 12)
    yearly = at_exact_ages(table).lookup(sex, age, birth_years[:, None] + age, month // 12 + 1)
    if basis.cover_ends_at_age is not None:
        yearly = np.where(age < basis.cover_ends_at_age, yearly, 0)
    q = yearly / (12 - part * yearly) if basis.fractional_ages == "uniform" else 1 - (1 - yearly) ** (1 / 12)
    alive = survivors(np.nan_to_num(q[:, :-1]))
    known = np.logical_and.accumulate(~np.isnan(q) | (alive == 0), axis=1)
    discount = (1 + basis.interest) ** (-1 / 12)
    alive *= discount**month
    return MonthlyFactors(alive, alive * np.nan_to_num(q) * discount ** CLAIM_DELAYS[basis.claims_paid], known)


def reserves(outstanding: Floats, alive: Floats, claim: Floats) -> Floats:
    """A survivor's prospective reserve at the start of each month. The first is the single risk premium."""
    later = np.cumsum((outstanding * claim)[::-1])[::-1]
    return np.divide(later, alive, out=np.zeros_like(later), where=alive > 0)


def rule_of_78(days_left: Floats, days: float) -> Floats:
    """The unearned share of a premium."""
    return days_left * (days_left + 1) / (days * (days + 1))
