"""The engine's one sum: each payment of each leg, weighted by the chance that it is made."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from mortality.core.arrays import Bools, Floats, Ints
from mortality.core.errors import MortalityError
from mortality.engine.interest import Discounted
from mortality.engine.legs import HORIZON, STATUSES, Contracts, Leg, Steps
from mortality.engine.lives import ROUNDING, Survival, distinct
from mortality.engine.series import Series, last_date, series_of
from mortality.tables.survival import FractionalAges
from mortality.tables.table import Table

DATES_AT_ONCE = 30_000
"""Arrays of this size stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Basis:
    """The assumptions on which contracts are valued."""

    tables: Sequence[Table]
    """Each life names its own by an index. Most contracts need only one."""
    year: int | None
    """The calendar year of the valuation."""
    interest: Discounted
    fractional_ages: FractionalAges = "uniform"

    def on(self, table: Table) -> "Basis":
        """The same basis with another main table."""
        return replace(self, tables=[table, *self.tables[1:]])


@dataclass(frozen=True, eq=False)
class Values:
    by_leg: Floats
    """The present values, of shape (legs, contracts). They are NaN for a contract that the tables cannot value."""
    cash_flows: Floats
    """The weighted expected payments in the first, second, ... year, of shape (legs, classes, years)."""
    discounted: Floats

    @property
    def factors(self) -> Floats:
        """The present value of each contract."""
        return np.asarray(self.by_leg.sum(axis=0))


@dataclass(frozen=True, eq=False)
class Payments:
    """The single payments of one series, in arrays of shape (rows, dates). The dates are in no particular order.

    A payment is made if both lives are alive when they are asked for and the contract has not lapsed. A leg's chance
    to pay is the sum of `sign` times `chance` over its series.
    """

    leg: int
    rows: Ints
    sign: int
    time: Floats
    amount: Floats
    """What is due, or 0 outside the term."""
    discount: Floats
    alive: dict[int, Floats]
    """For each life that the payment depends on (0 for the first, 1 for the second), the chance that it is alive."""
    alive_at: Floats
    not_lapsed: Floats | float

    @property
    def chance(self) -> Floats:
        return np.asarray(self.alive.get(0, np.ones_like(self.time)) * self.alive.get(1, 1) * self.not_lapsed)

    @property
    def value(self) -> Floats:
        """The signed present value if the payment is made."""
        return self.sign * self.amount * self.discount


class Schedule:
    """Contracts on a basis. `valued` marks those whose every leg the tables can value."""

    def __init__(self, contracts: Contracts, basis: Basis) -> None:
        for table in basis.tables:
            table.require_deaths()
        self.contracts, self.basis = contracts, basis
        self._has_leg = [np.broadcast_to(np.not_equal(leg.amount, 0), len(contracts)) for leg in contracts.legs]
        needed: dict[int, Floats] = {0: np.full(len(contracts), -np.inf)}
        for leg, has_leg in zip(contracts.legs, self._has_leg, strict=True):
            until = np.where(has_leg, np.maximum(last_date(leg) - ROUNDING, 0), -np.inf)
            for life in {life for lives in STATUSES[leg.status] for life in lives} if has_leg.any() else ():
                needed[life] = np.maximum(needed.get(life, -np.inf), until)
        self.survival = {
            life: Survival(basis.tables, lives, basis.year, basis.fractional_ages)
            for life, lives in enumerate((contracts.first, contracts.second))
            if life in needed and lives is not None
        }
        self.depends_on = {life: until >= 0 for life, until in needed.items()}
        """For each life, the contracts that have a leg on it."""
        self._known = {life: self.survival[life].known_for >= until for life, until in needed.items()}
        self.valued: Bools = np.logical_and.reduce(list(self._known.values()))

    def take(self, rows: Ints) -> "Schedule":
        return Schedule(self.contracts.take(rows), self.basis)

    def reasons(self) -> dict[int, str]:
        """Why each contract that is not `valued` is not."""
        found: dict[int, str] = {}
        for life, known in reversed(self._known.items()):
            rows, whose = np.flatnonzero(~known), "for the second life, " if life else ""
            found |= zip(rows.tolist(), (whose + why for why in self.survival[life].reasons(rows)), strict=True)
        return found

    def require_valued(self) -> None:
        """Stop with the reason of the first contract that is not `valued`."""
        if not self.valued.all():
            raise MortalityError(min(self.reasons().items())[1])

    def values(self, weights: Floats | None = None, classes: Ints | None = None, until: float = np.inf) -> Values:
        """Value each contract. With `weights`, also sum their cash flows, apart for the `classes` 0, 1, ...

        The weights have the shape (contracts,) or (legs, contracts). With `until`, only the payments count that a
        valuation at that later time would take as made.
        """
        classes = np.zeros(len(self.valued), dtype=np.int64) if classes is None else classes
        by_leg = np.tile(np.where(self.valued, 0.0, np.nan), (len(self.contracts.legs), 1))
        flows = np.zeros((2, len(by_leg), classes.max(initial=0) + 1, HORIZON + 1))
        for index, rows, leg, series, years in self._series(DATES_AT_ONCE, classes, until):
            own = None if weights is None else np.broadcast_to(weights, by_leg.shape)[index, rows, None]
            values, yearly = self._sum(rows, leg, series, years, own)
            by_leg[index, rows] += values
            flows[:, index, classes[rows[0]], :years] += yearly
        years = len(np.trim_zeros(flows[0].any(axis=(0, 1)), "b"))
        return Values(by_leg, flows[0, ..., :years], flows[1, ..., :years])

    def payments(self) -> Iterator[Payments]:
        """Every payment of the contracts that are `valued`, for a few contracts and one series at a time."""
        for index, rows, leg, series, years in self._series(DATES_AT_ONCE // 30, np.zeros(len(self.valued), int)):
            yield self._payments(index, rows, leg, series, years)

    def _series(self, size: int, classes: Ints, until: float = np.inf) -> Iterator[tuple[int, Ints, Leg, Series, int]]:
        """Yield a leg's index, rows of one class and frequency, the leg of those rows, a series and its years."""
        # Contracts on like lives stand together, so that a batch has few distinct curves. Short keys sort fastest.
        order = np.lexsort([key.astype(np.int16) for one in self.survival.values() for key in (one.curve, one.lasts)])
        for index, (whole_leg, has_leg) in enumerate(zip(self.contracts.legs, self._has_leg, strict=True)):
            own = order[(has_leg & self.valued)[order]]
            frequencies = np.broadcast_to(whole_leg.frequency, len(order))
            kinds = distinct(frequencies[own], classes[own])[1]
            own = own[np.argsort(kinds, kind="stable")]
            for begin, end in pairwise(np.r_[0, np.cumsum(np.bincount(kinds))]):
                frequency = int(frequencies[own[begin]])
                for rows in np.array_split(own[begin:end], -(-(end - begin) // max(size // frequency, 1))):
                    leg = whole_leg.take(rows)
                    for series in series_of(leg, frequency, len(rows), until):
                        lasts = [self.survival[life].lasts[rows].max() + 3 for life in series.lives]
                        years = int(min([series.end_year.max(), *lasts]))
                        if (series.first_year < np.minimum(series.end_year, years)).any():
                            yield index, rows, leg, series, years

    def _sum(self, rows: Ints, leg: Leg, series: Series, years: int, weights: Floats | None) -> tuple[Floats, Floats]:
        """Return the value of a series for each row, and its weighted expected and discounted payments by year.

        As with commutation columns, many dates differ only by factors that are the same in every year. Such dates
        form a group, whose years are summed once. So the work for a contract does not grow with its term.
        """
        shape, persistency = series.paid_at.shape, self.contracts.persistency and self.contracts.persistency.take(rows)
        splits = [self.survival[life].split(rows, series.alive_at) for life in series.lives]
        stepped = [(leg.levels, series.level_at), (persistency, series.not_lapsed_at)]
        positions = [(steps, steps.position(times)) for steps, times in stepped if steps]

        def flat(values: NDArray[Any]) -> NDArray[Any]:
            return np.broadcast_to(values, shape).ravel()

        keys = [series.first_year, np.minimum(series.end_year, years), *(key for one in splits for key in one[:2])]
        keys += [key for _, position in positions for key in position]
        first, group = distinct(*(flat(key) for key in keys if key.size > 1 or key is keys[0]))
        row, date = np.divmod(first, shape[1])

        def of_group(values: NDArray[Any]) -> NDArray[Any]:
            return np.asarray(np.broadcast_to(values, shape)[row, date])

        year = np.arange(years)
        curves = [1.0 * ((year >= of_group(series.first_year)[:, None]) & (year < of_group(series.end_year)[:, None]))]
        for steps, position in positions:
            kind, step, per_year = (of_group(key)[:, None] for key in position)
            curves[0] *= steps.value(kind, step + per_year * year)
        factors = [series.sign * series.amount * self._alive_at_start(rows, series) / _now(persistency)]
        for life, (curve, age, shares) in zip(series.lives, splits, strict=True):
            shared = self.survival[life].shared(of_group(curve), of_group(age), years)
            curves = [one * other for one in curves for other in shared]
            factors = [one * other for one in factors for other in shares]

        # On a yield curve the dates of a group are discounted apart, in a part for each day on which they are paid.
        if self.basis.interest.yield_curve is None:
            own_discount, discount = (
                self._discount(series.paid_at, series.paid_over),
                self._discount(year.astype(np.float64)),
            )
            part, whole = group, np.arange(len(first))
        else:
            times = [flat(key) for key in (series.paid_at, series.paid_over) if key is not None]
            first_day, day = distinct(*(key.round(12) for key in times))
            first_part, part = distinct(group, day)
            paid_at, *paid_over = (key[first_day, None] for key in times)
            own_discount, whole = np.ones(1), group[first_part]
            discount = self._discount(paid_at + year, *paid_over)[day[first_part]]
        values, flows = np.zeros(shape), np.zeros((2, years))
        for factor, expected in zip(factors, curves, strict=True):
            discounted, present = expected[whole] * discount, factor * own_discount
            values += present * discounted.sum(axis=1)[part].reshape(shape)
            if weights is not None:
                flows[0] += np.bincount(group, flat(factor * weights)) @ expected
                flows[1] += np.bincount(part, flat(present * weights)) @ discounted
        return values.sum(axis=1), flows

    def _payments(self, index: int, rows: Ints, leg: Leg, series: Series, years: int) -> Payments:
        year = np.arange(years)[:, None]

        def repeated(values: NDArray[Any], shift: Ints | int = year) -> Floats:
            whole = np.broadcast_to(values[:, None] + shift, (len(rows), years, series.paid_at.shape[1]))
            return whole.reshape(len(rows), -1)

        amount = repeated(series.amount, 0) * (repeated(-series.first_year) >= 0) * (repeated(-series.end_year) < 0)
        amount = amount * leg.levels.at(repeated(series.level_at)) if leg.levels else amount
        time, alive_at = repeated(series.paid_at), repeated(series.alive_at)
        alive = {life: self.survival[life].at(rows, alive_at) for life in series.lives}
        if series.guaranteed_from is not None:
            alive[0] = repeated(self._alive_at_start(rows, series), 0)
            alive_at = repeated(np.maximum(series.guaranteed_from, 0), 0)
        persistency = self.contracts.persistency and self.contracts.persistency.take(rows)
        not_lapsed = persistency.at(repeated(series.not_lapsed_at)) / _now(persistency) if persistency else 1.0
        discount = self._discount(time, None if series.paid_over is None else repeated(series.paid_over, 0))
        return Payments(index, rows, series.sign, time, amount, discount, alive, alive_at, not_lapsed)

    def _alive_at_start(self, rows: Ints, series: Series) -> Floats:
        """The chance that the first life earns a guarantee. One that has begun holds even after a death."""
        if (start := series.guaranteed_from) is None:
            return np.ones((1, 1))
        return np.where(start <= 0, 1.0, self.survival[0].at(rows, np.maximum(start, 0)))

    def _discount(self, times: Floats, over: Floats | None = None) -> Floats:
        """The discount factor at `times`, or its mean over the next `over` years."""
        discount = self.basis.interest.discount
        if over is None:
            return discount(times)
        return np.asarray(discount(times) * scipy.special.exprel(np.log(discount(times + over) / discount(times))))


def _now(persistency: Steps | None) -> Floats:
    """The share that has not lapsed by the valuation date, to which later shares are relative."""
    now = persistency.at(np.zeros((1, 1))) if persistency else np.ones((1, 1))
    return np.where(now > 0, now, 1)
