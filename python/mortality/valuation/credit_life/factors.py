"""Single-premium cover of a loan's outstanding balance, month by month."""

from dataclasses import dataclass

import numpy as np

from mortality.core.arrays import Bools, Floats, Ints
from mortality.engine.assurances import outstanding
from mortality.engine.interest import Discounted
from mortality.engine.legs import Contracts, Leg, Steps
from mortality.engine.lives import ROUNDING, SEXES, Lives
from mortality.engine.schedule import Basis, Schedule
from mortality.tables.table import Table
from mortality.valuation.credit_life.settings import CreditLife, RateType

DAYS_A_MONTH = 365.25 / 12


def balances(term: int, loan_rate: float, rate_type: RateType, balloon: float = 0) -> Floats:
    """The share of a loan outstanding after 0 to term - 1 level instalments.

    The balloon is a loan that pays interest alone, beside one that amortises the rest.
    """
    force = np.log1p(loan_rate) / 12 if rate_type == "effective" else np.log1p(loan_rate / 12)
    return np.asarray(balloon + (1 - balloon) * outstanding(term - np.arange(term), term, force))


def borrowers(sex: str, birth_years: Ints, age_months: Ints, months_gone: Ints | int = 0) -> Lives:
    """Lives who were aged `age_months` whole months at their loan's start, where select durations start too."""
    return Lives(SEXES.index(sex), birth_years, (age_months + months_gone) / 12, age_months / 12)


def cover(table: Table, basis: CreditLife, lives: Lives, months: Ints | int, owed: Steps | None = None) -> Schedule:
    """The cover of loans that run for so many months from the age of selection."""
    last_age = np.inf if basis.cover_ends_at_age is None else basis.cover_ends_at_age
    term = np.minimum(months / 12, last_age - lives.select_age)
    start = lives.select_age - lives.age
    claims = Leg(
        "claims", 1.0, "death", start=start, frequency=12, term=term, levels=owed, claims_paid=basis.claims_paid
    )
    return Schedule(
        Contracts(lives, [claims]), Basis([table], None, Discounted(interest=basis.interest), basis.fractional_ages)
    )


@dataclass(frozen=True)
class MonthlyFactors:
    """By life and month since the loan's start, shape (lives, months), and discounted to that start."""

    alive: Floats
    """The value of 1 paid to a survivor at the start of the month."""
    claim: Floats
    """The value of 1 paid on a death within the month."""
    known: Bools
    """The table has every rate that is needed up to the month's end."""


def monthly_factors(table: Table, basis: CreditLife, lives: Lives, months: int) -> MonthlyFactors:
    """The engine's payments of a cover of 1, which SQL multiplies by each loan's balances."""
    whole, times = cover(table, basis, lives, months), np.arange(months) / 12
    survival = whole.survival[0]
    covered = np.broadcast_to(whole.contracts.legs[0].term, len(lives))[:, None]
    known = np.minimum(times + 1 / 12, covered) <= survival.known_for[:, None] + ROUNDING
    claim = np.zeros(known.shape)
    for one in cover(table, basis, lives, known.sum(axis=1)).payments():
        # A claim is a payment if the life is alive at the start of its month, less one if it is alive at the end.
        month = np.rint(12 * one.alive_at).astype(np.int64) - (one.sign < 0)
        np.add.at(claim, (one.rows[:, None], np.clip(month, 0, months - 1)), one.value * one.chance)
    alive = survival.at(np.arange(len(lives)), np.minimum(times, np.maximum(covered, 0)))
    return MonthlyFactors(alive * whole.basis.interest.discount(times), claim, known)


def rule_of_78(days_left: Floats, days: float) -> Floats:
    """The unearned share of a premium."""
    return days_left * (days_left + 1) / (days * (days + 1))
