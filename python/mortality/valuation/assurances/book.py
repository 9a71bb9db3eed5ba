"""A book of assurances: the legs of its cells, and a factor for each of a policy's three amounts.

The policies of a cell agree in their terms. Their starts lie within one month, and their ages at issue within one of
the two parts into which a birthday on the valuation date cuts a year of age. Between these bounds values are all but
linear, so each factor is a plane through the values at the cell's four corners. Neighbouring cells share corners. The
axis `age` runs from 0 to 1 across such a part, and `start` counts days.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from mortality.core.arrays import Floats, Ints
from mortality.core.findings import Finding
from mortality.engine.assurances import MEASURES, Assurances, Product
from mortality.engine.legs import HORIZON, Contracts, Leg, Steps
from mortality.engine.lives import ROUNDING, SEXES, Lives, distinct
from mortality.engine.schedule import Schedule, Values
from mortality.tables.table import Table
from mortality.valuation.book.cells import DAYS_A_YEAR, FLOW_KEYS, FLOWS, Book, Valued
from mortality.valuation.book.settings import Sensitivity

PHASE = "assurance"
PLANE = ("factor", "age_slope", "start_slope")
FACTOR_COLUMNS = [f"{measure}_{part}" for measure in MEASURES for part in PLANE]
AT_HIGH_AGE, AT_HIGH_START = np.array([[0], [1], [0], [1]]), np.array([[0], [0], [1], [1]])
"""The four corners of a cell."""
TERMS = {
    "term_months": np.inf,
    "paying_months": np.inf,
    "rating_multiplier": 1,
    "age_rating": 0,
    "second_birth_year": 0,
    "second_is_older_by": 0,
    "first_has_died": 0,
    "second_has_died": 0,
}
"""Columns of the cells, with what stands for an empty value."""
MOST_PREMIUMS = 20
"""No tariff asks this many times the value of its benefits."""
Columns = dict[str, Any]


class AssuranceBook(Book):
    """The policies of one valuation, as their rows of int_mortality__assurance_cells.

    `amount` is the sum assured. `premium_share` and `policy_share` are the yearly premium and the number of policies
    for each 1 of it.
    """

    result = "assurance_factors"
    unit = "of sums assured"

    def value(self, table: Table, until: float = np.inf) -> Valued:
        columns, count = self._columns(), len(self.cells)
        # Cells that differ only in what neither the table nor the lapses depend on share their corners too.
        columns["birth_year"] = columns["birth_year"] * (table.first_year is not None)
        if table.sexes == ("U",) and not any(one.lapses_by_sex for one in self.valuation.products.values()):
            columns["sex"] = np.full(count, SEXES.index("U"))
        planes, reasons, flows = np.zeros((len(MEASURES), len(PLANE), count)), np.full(count, None, object), []
        for product, rows in self._by_product(columns["product"]):
            own = {name: values[rows] for name, values in columns.items()}
            planes[..., rows], reasons[rows], found = self._value_product(product, own, table, until)
            flows += found
        amounts, positions = columns["amounts"].T, columns["positions"].transpose(1, 2, 0)
        parts = amounts * (planes[:, 0] + (planes[:, 1:] * positions).sum(axis=1))
        totals = parts.sum(axis=0)
        if self.valuation.floor_reserves and until == np.inf and (totals < 0).any():
            flows.append((None, PHASE, "floor", 1, 0.0, -totals[totals < 0].sum()))
        grid = pd.DataFrame(planes.reshape(len(FACTOR_COLUMNS), count).T, columns=FACTOR_COLUMNS).assign(
            cell=self.cells["cell"].to_numpy(),
            factor=totals / amounts[0],
            size=np.abs(parts).max(axis=0, initial=0) / amounts[0],
            reason=pd.array(reasons, dtype="str"),
        )
        types = {"year": int} | dict.fromkeys(FLOWS, float)
        return Valued(grid, pd.DataFrame(flows, columns=FLOW_KEYS + FLOWS).astype(types))

    def _value_product(
        self, product: Product, cells: Columns, table: Table, until: float
    ) -> tuple[Floats, Any, list[tuple[Any, ...]]]:
        """The planes of shape (measures, `PLANE`, cells), each cell's reason for having none, and the cash flows."""
        spans, count = (cells["highs"] - cells["lows"]).T, len(cells["lows"])
        starts = cells["lows"][:, 1] + AT_HIGH_START * spans[1]
        issue_days = _issue_days(cells, cells["lows"][:, 0] + AT_HIGH_AGE * spans[0], starts).ravel()
        kinds = distinct(*(cells[name] for name in (*TERMS, "sex", "second_sex", "birth_year")))[1]
        first, corner = distinct(np.tile(kinds, 4), starts.ravel().astype(np.int64), issue_days)
        own = {name: values[first % count] for name, values in cells.items() if values.ndim == 1}
        policies = _policies(product, own, issue_days[first], starts.ravel()[first])
        policies = replace(policies, in_months=until < np.inf)
        schedule = Schedule(policies.contracts(), self.basis(table))

        reasons, corner = np.full(len(first), None, object), corner.reshape(4, count)
        for row, reason in schedule.reasons().items():
            reasons[row] = reason
        worst = corner[np.argmin(schedule.valued[corner], axis=0), np.arange(count)]
        weights = []
        for amount, position in zip(cells["amounts"].T, cells["positions"].transpose(1, 2, 0), strict=True):
            age, start = np.divide(position, spans, out=np.full(spans.shape, 0.5), where=spans > 0) - 0.5
            shares = 0.25 + (AT_HIGH_AGE - 0.5) * age + (AT_HIGH_START - 0.5) * start
            weights.append(np.bincount(corner.ravel(), (shares * amount * schedule.valued[worst]).ravel()))
        values = _values_until(schedule, np.array(weights, dtype=np.float64)[policies.measures], until)

        at = policies.factors(values.by_leg)[:, corner]
        rises = np.stack([((ends - 0.5) * at).sum(axis=1) for ends in (AT_HIGH_AGE, AT_HIGH_START)], axis=1)
        lowest = at.mean(axis=1, keepdims=True) - rises.sum(axis=1, keepdims=True) / 2
        flows = [
            (None, PHASE, leg.name, year + 1, expected[year], discounted[year])
            for leg, (expected,), (discounted,) in zip(
                schedule.contracts.legs, values.cash_flows, values.discounted, strict=True
            )
            for year in np.flatnonzero(expected)
        ]
        return np.concatenate([lowest, rises / np.where(spans > 0, spans, 1)], axis=1), reasons[worst], flows

    def unit_contracts(self) -> Contracts:
        """Policies with a sum assured of 1 and the cells' mean premiums. Each has the legs of its own product alone."""
        at, (ages, starts) = self.corners.cell, DAYS_A_YEAR * np.array([self.corners.age, self.corners.start])
        cells, starts = {name: values[at] for name, values in self._columns().items()}, np.rint(starts)
        issue_days, amounts = _issue_days(cells, ages, starts), cells["amounts"].T / cells["amounts"][:, 0]
        legs: list[Leg] = []
        staying, kind, per_year = [np.ones(1)], np.zeros(len(at), np.int64), np.ones(len(at), np.int64)
        for product, rows in self._by_product(cells["product"]):
            is_own = np.isin(np.arange(len(at)), rows)
            # The other products' policies stand in with this one's terms, and with no amounts.
            like = {name: values[np.where(is_own, np.arange(len(at)), rows[0])] for name, values in cells.items()}
            policies = _policies(product, like, issue_days, starts)
            legs += policies.contracts(amounts * is_own).legs
            if steps := policies.persistency:
                kind[rows], per_year[rows] = len(staying) + np.broadcast_to(steps.kind, len(at))[rows], steps.per_year
                staying += list(steps.values)
        longest = max(map(len, staying))
        table = np.array([np.pad(one, (0, longest - len(one)), "edge") for one in staying])
        first, second = _lives(cells, issue_days, starts)
        return Contracts(first, legs, second, Steps(table, kind, starts / DAYS_A_YEAR, per_year))

    def stressed(self, change: Sensitivity) -> Self:
        products = {name: one.stressed(change.lapses, change.expenses) for name, one in self.valuation.products.items()}
        book = super().stressed(change)
        return replace(book, valuation=book.valuation.with_products(products))

    def expected_exits(self, years: float) -> Floats:
        cells, shares = self._columns(), np.zeros(len(self.cells))
        for product, rows in self._by_product(cells["product"]):
            own = {name: values[rows] for name, values in cells.items()}
            if staying := _policies(product, own, 0 * rows, own["lows"][:, 1]).persistency:
                now, later = staying.at(np.array([[0.0, years]])).T
                shares[rows] = now / later - 1
        return shares

    def findings(self, grid: pd.DataFrame) -> Iterator[Finding]:
        grid = grid.reindex(columns=[*grid.columns.union(FACTOR_COLUMNS)])
        paying = grid[grid["factor"].notna() & (grid["premium_factor"] < 0) & (grid["sum_assured_factor"] > 0)]
        income = (
            -(paying["amount"] * paying["premium_share"] * paying["premium_factor"])
            .groupby(paying["product_number"])
            .sum()
        )
        benefits = (paying["amount"] * paying["sum_assured_factor"]).groupby(paying["product_number"]).sum()
        names = sorted(self.valuation.products)
        for number in income.index[income > MOST_PREMIUMS * benefits]:
            message = (
                f'the future premiums of "{names[int(number)]}" are worth {income[number] / benefits[number]:,.0f} '
                "times its benefits. Check the units of the sums assured, the premiums and the table."
            )
            yield Finding("premiums_dwarf_benefits", message, money=float(income[number]))

    def _by_product(self, numbers: Ints) -> Iterator[tuple[Product, Ints]]:
        for number, name in enumerate(sorted(self.valuation.products)):
            if len(rows := np.flatnonzero(numbers == number)):
                yield self.valuation.products[name], rows

    def _columns(self) -> Columns:
        """The cells as arrays. `amounts` go by measure, and `positions` are their mean distances from the `lows`."""

        def numbers(*names: str, absent: float = 0) -> Floats:
            cells = self.cells
            found = [cells[one].to_numpy(float, na_value=absent) if one in cells else absent for one in names]
            return np.stack([np.broadcast_to(one, len(cells)) for one in found], axis=1)

        def sexes(name: str) -> Ints:
            given = self.cells[name].fillna("U") if name in self.cells else None
            return (
                np.zeros(len(self.cells), np.int64) if given is None else pd.Index(SEXES).get_indexer(pd.Index(given))
            )

        columns: Columns = {name: numbers(name, absent=absent)[:, 0] for name, absent in TERMS.items()}
        whole = {"product": "product_number", "birth_year": "birth_year", "issue_age": "issue_age"}
        columns |= {name: numbers(given)[:, 0].astype(np.int64) for name, given in whole.items()}
        amount, lows = numbers("amount"), numbers("age_low", "start_low")
        means = [numbers("age_moment", "start_moment") / amount]
        means += [numbers(f"{measure}_age", f"{measure}_start") for measure in MEASURES[1:]]
        return columns | {
            "sex": sexes("sex"),
            "second_sex": sexes("second_sex"),
            "is_upper_part": numbers("is_upper_part")[:, 0] > 0,
            "lows": lows,
            "highs": numbers("age_high", "start_high"),
            "amounts": np.hstack([amount, amount * numbers("premium_share", "policy_share")]),
            "positions": np.stack(means, axis=1) - lows[:, None],
        }


def _values_until(schedule: Schedule, weights: Floats, until: float) -> Values:
    """The engine stops at the last whole month of cover. The month that `until` cuts adds its share of the claims."""
    if until == np.inf:
        return schedule.values(weights)
    legs = schedule.contracts.legs
    shares = np.array([(leg.trigger == "death") * ((12 * (until - leg.start) + ROUNDING) % 1) for leg in legs])
    before, after = (
        schedule.values(weights * own, None, end) for own, end in ((1 - shares, until), (shares, until + 1 / 12))
    )
    flows = [[one.cash_flows, one.discounted] for one in (before, after)]
    total = np.zeros((2, len(legs), 1, HORIZON + 1))
    for own in map(np.array, flows):
        total[..., : own.shape[-1]] += own
    return Values(before.by_leg, *total)


def _issue_days(cells: Columns, ages: Floats, starts: Floats) -> Ints:
    """The age at issue in days, from a place on the axis `age`. It undoes the macro `_assurance_points`."""
    cut = starts % DAYS_A_YEAR
    days = np.where(cells["is_upper_part"], cut + ages * (DAYS_A_YEAR - cut), ages * cut)
    return np.asarray(DAYS_A_YEAR * cells["issue_age"] + np.rint(days).astype(np.int64))


def _lives(cells: Columns, issue_days: Ints, starts: Floats) -> tuple[Lives, Lives]:
    age, issue_age, older = (
        days / DAYS_A_YEAR for days in (issue_days - starts, issue_days, cells["second_is_older_by"])
    )
    rating = cells["rating_multiplier"], cells["age_rating"]
    born = cells["second_birth_year"].astype(np.int64)
    return (
        Lives(cells["sex"], cells["birth_year"], age, issue_age, 1 - cells["first_has_died"], *rating),
        Lives(cells["second_sex"], born, age + older, issue_age + older, 1 - cells["second_has_died"]),
    )


def _policies(product: Product, cells: Columns, issue_days: Ints, starts: Floats) -> Assurances:
    terms = cells["term_months"] / 12, cells["paying_months"] / 12
    return Assurances(product, *_lives(cells, issue_days, starts), starts / DAYS_A_YEAR, *terms)
