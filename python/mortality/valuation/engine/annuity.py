"""The annuity engine: each payment, weighted by the chance that it is made."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

from mortality.core.arrays import Bools, Floats, Ints
from mortality.core.findings import Finding
from mortality.tables.plausibility import interest_findings
from mortality.tables.survival import FractionalAges
from mortality.tables.table import Table
from mortality.valuation.engine.interest import LONGEST_TERM, Discounted
from mortality.valuation.engine.lives import ROUNDING, Lives, Survival

Frequency = Literal[1, 2, 3, 4, 6, 12]
PAYMENTS_AT_ONCE = 30_000
"""Arrays of this size stay in the processor's cache."""


class AnnuityTerms(Discounted):
    """What an annuity pays, and how it is valued."""

    frequency: Frequency | None = None
    """The payments in a year. By default 1, or for a book what the unit of its amounts says: 12 if they are monthly."""
    timing: Literal["advance", "arrears"] = "advance"
    """Whether each payment is made at the start or at the end of its period."""
    term: float | None = Field(default=None, gt=0, le=LONGEST_TERM)
    """The most years of payment; by default, for life."""
    guarantee: float = Field(default=0, ge=0, le=LONGEST_TERM)
    """The years of payment that are certain once the annuitant has lived to their start."""
    escalation: float = Field(default=0, gt=-0.5, lt=0.5)
    """The rise on each anniversary of the start of payment, as a fraction."""
    reversion: float = Field(default=0, ge=0, le=1)
    """The share of each payment that goes on to a second life after the annuitant's death."""
    fractional_ages: FractionalAges = "uniform"
    """How deaths fall within a year of age: uniformly, at a constant force, or as Balducci assumed."""

    def rate_findings(self) -> list[Finding]:
        return super().rate_findings() + interest_findings([self.escalation], "escalation")


@dataclass(frozen=True, eq=False)
class Annuities:
    """Annuities of 1 a year, as arrays of one length. Times are in years; see `AnnuityTerms`."""

    first: Lives
    second: Lives
    """It counts only where there is a reversion."""
    start: Floats
    """The time until the first period of payment starts; negative if it has."""
    frequency: Ints
    arrears: Bools
    term: Floats
    """Infinite for life."""
    guarantee: Floats
    escalation: Floats
    reversion: Floats
    deceased: Bools | None = None
    """Where the annuitant has died, so that only the guarantee and the reversion are left."""

    def take(self, rows: Ints) -> "Annuities":
        parts: list[Any] = [None if part is None else part.take(rows) for part in vars(self).values()]
        return Annuities(*parts)


@dataclass(frozen=True, eq=False)
class Payments:
    """Whole years of payment dates of some annuities with one frequency, in arrays of shape (rows, dates)."""

    rows: Ints
    frequency: int
    time: Floats
    amount: Floats
    """What is due, or 0 outside the term."""
    guaranteed: Bools
    in_full: Floats
    """The chance that the annuitant is alive, or for a guaranteed payment was so at the start."""
    reverts: Floats | None
    """The reversion times the chance that the second life is alive; None for single lives."""

    def expected(self) -> Floats:
        if self.reverts is None:
            return self.amount * self.in_full
        return self.amount * (self.in_full + self.reverts * (1 - self.in_full))

    def by_year(self, values: Floats) -> Floats:
        return np.asarray(values.reshape(len(values), -1, self.frequency) @ np.ones(self.frequency))


@dataclass(frozen=True, eq=False)
class Values:
    factors: Floats
    """The present value of each annuity; NaN where the table cannot tell."""
    cash_flows: Floats
    """The weighted expected payments in the first, second, ... year."""
    discounted: Floats


class Schedule:
    """Annuities on a table, at a valuation in `year`.

    A payment in advance that is due now is still to be made. One in arrears has been made.
    """

    def __init__(self, annuities: Annuities, table: Table, year: int | None, terms: AnnuityTerms) -> None:
        table.require_deaths()
        self.annuities, self.table, self.year, self.terms = annuities, table, year, terms
        self._joint = np.flatnonzero(annuities.reversion > 0)
        self._first = Survival(table, annuities.first, year, terms.fractional_ages)
        self._second = Survival(table, annuities.second.take(self._joint), year, terms.fractional_ages)

        start, frequency, arrears = annuities.start, annuities.frequency, annuities.arrears
        elapsed = -start * frequency
        # Periods count from 0 at the start of payment, so the next one is negative in deferment.
        self._next_period = np.where(arrears, np.floor(elapsed + ROUNDING), np.ceil(elapsed - ROUNDING))
        self._next_time = np.maximum(start + (self._next_period + arrears) / frequency, 0)
        self._periods = np.ceil(annuities.term * frequency - ROUNDING)
        self._certain_periods = np.ceil(annuities.guarantee * frequency - ROUNDING)
        last_time = start + (self._periods - 1 + arrears) / frequency

        needed = np.maximum(last_time - ROUNDING, 0)
        self._deceased = np.zeros(len(start), dtype=bool) if annuities.deceased is None else annuities.deceased
        self._first_known = (self._first.known_for >= needed) | self._deceased
        self.valued: Bools = self._first_known.copy()
        self.valued[self._joint] &= self._second.known_for >= needed[self._joint]
        certain = start + (self._certain_periods + 1) / frequency * ((start < self._first.lasts) | self._deceased)
        lasts = np.maximum(self._first.lasts * ~self._deceased, certain)
        lasts[self._joint] = np.maximum(lasts[self._joint], self._second.lasts)
        self._years = np.clip(np.minimum(lasts, last_time) + ROUNDING, 0, 2 * LONGEST_TERM).astype(np.int64) + 1

    @property
    def years(self) -> int:
        """No payment falls after this many years."""
        return int(self._years[self.valued].max(initial=0))

    def reasons(self) -> dict[int, str]:
        """Why each annuity that is not `valued` is not."""
        first, second = np.flatnonzero(~self._first_known), np.flatnonzero(self._first_known & ~self.valued)
        of_second = [f"for the second life, {why}" for why in self._second.reasons(self._joint.searchsorted(second))]
        return dict(zip([*first.tolist(), *second.tolist()], [*self._first.reasons(first), *of_second], strict=True))

    def payments(self) -> Iterator[Payments]:
        """Every payment of the annuities that are `valued`, a few annuities of like kind and length at a time."""
        for rows, frequency, joint in self._batches(lambda years, frequency: years * frequency):
            yield self._payments(rows, frequency, np.arange(float(self._years[rows[0]] * frequency)), joint)

    def _batches(self, width: Callable[[int, int], int]) -> Iterator[tuple[Ints, int, bool]]:
        """Rows of one frequency, joint or not, the longest first. `width` is the size of each row's arrays."""
        kinds = np.where(self.valued, 2 * self.annuities.frequency + (self.annuities.reversion > 0), 0)
        for kind in np.unique(kinds[self.valued]):
            frequency, joint = divmod(int(kind), 2)
            rows = np.flatnonzero(kinds == kind)
            rows = rows[np.argsort(-self._years[rows], kind="stable")]
            while len(rows):
                count = PAYMENTS_AT_ONCE // width(int(self._years[rows[0]]), frequency)
                yield rows[:count], frequency, bool(joint)
                rows = rows[count:]

    def _payments(self, rows: Ints, frequency: int, dates: Floats, joint: bool) -> Payments:
        annuities, start = self.annuities, self.annuities.start[rows, None]
        time, period = self._next_time[rows, None] + dates / frequency, self._next_period[rows, None] + dates
        amount = ((period >= 0) & (period < self._periods[rows, None])) / frequency
        if annuities.escalation[rows].any():
            rises = np.floor(period / frequency) - np.floor(np.maximum(ROUNDING - start, 0))
            amount *= np.exp(np.log1p(annuities.escalation[rows, None]) * rises)
        guaranteed = period < self._certain_periods[rows, None]
        with np.errstate(divide="ignore", invalid="ignore"):  # the table need not reach the age of the deceased
            in_full = self._first.at(rows, time)
            np.copyto(in_full, self._first.at(rows, np.maximum(start, 0)), where=guaranteed)
        if (dead := self._deceased[rows]).any():
            in_full[dead] = guaranteed[dead] & (start[dead] <= 0)
        reverts = None
        if joint:
            reverts = annuities.reversion[rows, None] * self._second.at(self._joint.searchsorted(rows), time)
        return Payments(rows, frequency, time, amount, guaranteed, in_full, reverts)

    def values(self, weights: Floats | None = None) -> Values:
        """Cash flows are summed with `weights`, by default 1 for each annuity."""
        weights = np.ones(len(self.valued)) if weights is None else weights
        factors, totals = np.full(len(weights), np.nan), np.zeros((2, self.years))
        for rows, yearly in self._yearly():
            factors[rows] = yearly[1].sum(axis=1)
            totals[:, : yearly.shape[2]] += weights[rows] @ yearly
        return Values(factors, totals[0], totals[1])

    def _yearly(self) -> Iterator[tuple[Ints, Floats]]:
        """Rows, and their expected and discounted payments in each year, of shape (2, rows, years)."""
        by_payment = self.terms.fractional_ages != "uniform" or self.terms.yield_curve is not None
        if by_payment or self.annuities.frequency.max(initial=1) == 1:
            yield from ((payments.rows, self._summed(payments)) for payments in self.payments())
            return
        for rows, frequency, joint in self._batches(max):
            # The dates at which payment starts, the guarantee ends and the term ends, in years.
            ends = np.stack([np.zeros(len(rows)), self._certain_periods[rows], self._periods[rows]])
            ends = (ends - self._next_period[rows]) / frequency
            yearly = self._whole_years(rows, frequency, joint, ends)
            # A year in which one of them falls is summed payment by payment.
            which, place = np.nonzero((ends > 0) & (ends < yearly.shape[2]) & (ends != np.floor(ends)))
            place, year = np.divmod(
                np.unique(place * yearly.shape[2] + ends[which, place].astype(int)), yearly.shape[2]
            )
            if len(place):
                dates = year[:, None] * frequency + np.arange(float(frequency))
                yearly[:, place, year] = self._summed(self._payments(rows[place], frequency, dates, joint))[..., 0]
            yield rows, yearly

    def _summed(self, payments: Payments) -> Floats:
        expected = payments.expected()
        return np.stack([payments.by_year(expected), payments.by_year(expected * self.terms.discount(payments.time))])

    def _whole_years(self, rows: Ints, frequency: int, joint: bool, ends: Floats) -> Floats:
        """At a flat rate and with uniform deaths, each year repeats the first one's pattern of dates, rises and
        discounts. So a year's sum needs only the chances to reach three birthdays, however many payments it has."""
        annuities, start, dates = self.annuities, self.annuities.start[rows, None], np.arange(float(frequency))
        years = np.arange(float(self._years[rows[0]]))
        time, growth = self._next_time[rows, None] + dates / frequency, np.log1p(annuities.escalation[rows, None])
        rises = np.floor((self._next_period[rows, None] + dates) / frequency) - np.floor(
            np.maximum(ROUNDING - start, 0)
        )
        amount = np.exp(growth * rises) / frequency
        pattern = np.stack([amount, amount * self.terms.discount(time)], axis=1)

        def summed(weights: Floats, alive: Floats) -> Floats:
            return np.asarray((pattern @ weights.transpose(1, 2, 0)) @ alive).transpose(1, 0, 2)

        def birthdays(lives: Survival, own: Ints) -> tuple[Floats, Floats]:
            weights, alive = lives.by_birthdays(own, time, len(years))
            return weights, np.stack([alive[:, :-2], alive[:, 1:-1], alive[:, 2:]], axis=1)

        with np.errstate(divide="ignore", invalid="ignore"):  # the table need not reach the age of the deceased
            weights, alive = birthdays(self._first, rows)
            at_start = self._first.at(rows, np.maximum(start, 0))
        dead, guaranteed = self._deceased[rows], years < ends[1, :, None]
        alive[dead], at_start[dead] = 0, start[dead] <= 0
        yearly = np.where(guaranteed, at_start * pattern.sum(axis=2).T[..., None], summed(weights, alive))
        if joint:
            others, other_alive = birthdays(self._second, self._joint.searchsorted(rows))
            pairs = (weights[:, None] * others).reshape(9, len(rows), -1)
            second = summed(others, other_alive)
            both = summed(pairs, (alive[:, :, None] * other_alive[:, None]).reshape(len(rows), 9, -1))
            yearly += annuities.reversion[rows, None] * (second - np.where(guaranteed, at_start * second, both))
        yearly *= ((years >= ends[0, :, None]) & (years < ends[2, :, None])) * np.exp(growth * years)
        yearly[1] *= self.terms.discount(years)
        return yearly
