"""A book of contracts as a grid of factors.

SQL groups the contracts into cells, within which ages and start dates differ by less than a month. The engine values
1 of amount at each cell's lowest corner and, along each axis on which its contracts differ, at the far end. SQL
interpolates between them.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from mortality.core.arrays import Floats, Ints
from mortality.core.findings import Finding
from mortality.core.settings import MAX_AGE
from mortality.engine.legs import Contracts
from mortality.engine.lives import SEXES, distinct
from mortality.engine.schedule import Basis, Schedule
from mortality.tables.table import Table
from mortality.valuation.book.settings import Sensitivity, Valuation, each_rate

DAYS_A_YEAR = 12 * 31
"""The cells count time in months of 31 days, so that every anniversary is a whole number of years away."""
AXES = ("age", "start", "second_age")
FLOW_KEYS = ["tranche", "phase", "kind", "year"]
FLOWS = ["expected_payments", "present_value"]


@dataclass(frozen=True, eq=False)
class Valued:
    grid: pd.DataFrame
    """For each cell: its factor and a slope a day along each axis, or else the `reason` why there is none."""
    flows: pd.DataFrame
    """The `FLOWS` by `FLOW_KEYS`."""

    @property
    def reserve(self) -> float:
        return float(self.flows["present_value"].sum())


class Corners:
    """The lowest corner of each cell, followed by the far ends of the axes along which cells have a spread.

    Summing their values with `weights` gives the total over the contracts.
    """

    def __init__(self, cells: pd.DataFrame) -> None:
        lows, highs, moments = (
            np.stack([cells[f"{axis}_{part}"].to_numpy(dtype=float, na_value=0) for axis in AXES])
            for part in ("low", "high", "moment")
        )
        amount = cells["amount"].to_numpy(dtype=float, na_value=0)
        self._cells, self._axis, self._far = cells, *np.nonzero(highs - lows)
        self._spreads = (highs - lows)[self._axis, self._far]
        self.cell: Ints = np.concatenate([np.arange(len(cells)), self._far])
        far_weights = (moments - amount * lows)[self._axis, self._far] / self._spreads
        self.weights: Floats = np.concatenate([amount - np.bincount(self._far, far_weights, len(cells)), far_weights])
        days = lows[:, self.cell]
        days[self._axis, len(cells) + np.arange(len(self._far))] += self._spreads
        self.age, self.start, self.second_age = days / DAYS_A_YEAR

    def numbers(self, name: str, absent: float = 0) -> Floats:
        """A column of the cells at each corner. `absent` stands for an empty value, or for a column that they lack."""
        if name not in self._cells:
            return np.full(len(self.cell), absent)
        return self._cells[name].to_numpy(dtype=float, na_value=absent).take(self.cell)

    def whole(self, name: str, absent: int = 0) -> Ints:
        return self.numbers(name, absent).astype(np.int64)

    def codes(self, name: str) -> tuple[Ints, list[Any]]:
        """A column of texts, as an index at each corner into its distinct values, the last of which is None."""
        if name not in self._cells:
            return np.zeros(len(self.cell), np.int64), [None]
        codes, texts = pd.factorize(self._cells[name])
        return np.where(codes < 0, len(texts), codes).take(self.cell), [*texts, None]

    def sexes(self, name: str) -> Ints:
        codes, sexes = self.codes(name)
        return np.array([SEXES.index(sex or "U") for sex in sexes]).take(codes)

    def slopes(self, factors: Floats) -> Floats:
        """The change in these values at the corners for each day along each axis, of shape (cells, axes)."""
        slopes = np.zeros((len(self._cells), len(AXES)))
        slopes[self._far, self._axis] = (factors[len(slopes) :] - factors[self._far]) / self._spreads
        return slopes


@dataclass(frozen=True, eq=False)
class Book(ABC):
    """The contracts of one product in one valuation. A subclass says which legs its cells have.

    A cell has the columns `cell`, `rule`, `contracts` and `amount`, and for each of `AXES` its `_low`, `_high` and
    `_moment` (the sum of days times amounts). Each tranche of a contract has a cell of its own.
    """

    result: ClassVar[str]
    """The name of the stage's result that holds the factors of this product's cells."""
    unit: ClassVar[str] = "a year"
    """What follows a sum of `amount` in a message."""

    cells: pd.DataFrame
    """The cells that break no rule."""
    valuation: Valuation
    left_out: pd.DataFrame
    """The cells that break one, or that have ended."""
    people: pd.DataFrame | None = None
    """A sample of the book's people, as cells of one contract each, with their `person` and its `weight`."""
    second_table: Table | None = None
    elapsed: float = 0
    """The years from the date of the assumptions on inflation to the date of the cells."""

    @classmethod
    def of(
        cls,
        cells: pd.DataFrame,
        valuation: Valuation,
        people: pd.DataFrame | None = None,
        second_table: Table | None = None,
    ) -> Self:
        """The book of these cells and people, some of which may break a rule."""
        people = None if people is None else people[people["rule"].isna()]
        return cls(cells[cells["rule"].isna()], valuation, cells[cells["rule"].notna()], people, second_table)

    @abstractmethod
    def unit_contracts(self) -> Contracts:
        """A contract with an amount of 1 for each of the `corners`."""

    def growth(self) -> Floats | float:
        """What the assumptions made of an amount of 1 at each of the `corners` in the `elapsed` years."""
        return 1.0

    def expected_exits(self, years: float) -> Floats | None:
        """By cell, the exits other than deaths that are assumed in so many years, for each contract that stays."""
        return None

    def findings(self, grid: pd.DataFrame) -> Iterator[Finding]:
        """The product's own findings. `grid` has every cell, with its factor on the valuation's first table."""
        yield from ()

    def with_cells(self, cells: pd.DataFrame) -> Self:
        return replace(self, cells=cells)

    def stressed(self, change: Sensitivity) -> Self:
        """The book under changed assumptions. The table that it is valued on goes through `stressed_table`."""
        old = self.valuation
        inflation = {
            index: each_rate(rates, lambda rate: rate + change.inflation) for index, rates in old.inflation.items()
        }
        new = old.with_interest(lambda rate: rate + change.interest).model_copy(update={"inflation": inflation})
        second = self.second_table and stressed_table(self.second_table, change, old.date.year)
        return replace(self, valuation=new, second_table=second)

    @cached_property
    def corners(self) -> Corners:
        return Corners(self.cells)

    @property
    def weights(self) -> Floats:
        return self.corners.weights

    @property
    def contracts(self) -> int:
        return int(self.cells["contracts"].sum())

    def basis(self, table: Table) -> Basis:
        terms, tables = self.valuation, [table, *filter(None, [self.second_table])]
        return Basis(tables, terms.date.year, terms, terms.fractional_ages)

    def schedule(self, table: Table) -> Schedule:
        return Schedule(self.unit_contracts(), self.basis(table))

    def value(self, table: Table, until: float = np.inf) -> Valued:
        """Value the payments of the next `until` years. A cell has no value if one of its corners has none."""
        schedule, corners, count = self.schedule(table), self.corners, len(self.cells)
        reasons = np.full(count, None, dtype=object)
        for row, reason in schedule.reasons().items():
            reasons[corners.cell[row]] = reason
        valued = pd.isna(reasons)
        tranche, tranches = corners.codes("tranche")
        first, classes = distinct(tranche, corners.start > 0)
        values = schedule.values(corners.weights * valued[corners.cell], classes, until)
        factors = np.where(valued[corners.cell], values.factors, np.nan)
        grid = pd.DataFrame({"cell": self.cells["cell"].to_numpy(), "factor": factors[:count]})
        grid[[f"{axis}_slope" for axis in AXES]] = corners.slopes(factors)
        grid["reason"] = pd.array(reasons, dtype="str")

        leg, which, year = np.nonzero(values.cash_flows)
        keys = (
            np.array(tranches)[tranche[first[which]]],
            np.where(corners.start[first[which]] > 0, "deferment", "payment"),
            np.array([one.name for one in schedule.contracts.legs])[leg],
            year + 1,
        )
        sums = values.cash_flows[leg, which, year], values.discounted[leg, which, year]
        return Valued(grid, pd.DataFrame(dict(zip(FLOW_KEYS + FLOWS, keys + sums, strict=True))))

    def valued_on(self, *tables: Table) -> Self:
        """The cells that each of these tables can value."""
        left_out = np.zeros(len(self.cells), dtype=bool)
        for table in tables:
            left_out[self.corners.cell[~self.schedule(table).valued]] = True
        return self.with_cells(self.cells[~left_out]) if left_out.any() else self


def stressed_table(table: Table, change: Sensitivity, year: int) -> Table:
    """The table with another level, and with a further trend after `year`. It closes where it did."""
    if not (change.mortality or change.trend):
        return table
    factors = np.array(1 + change.mortality)
    if change.trend:
        years = np.arange(year - 2, year + MAX_AGE + 3) if table.years is None else table.years
        if table.years is None:
            table = replace(table, q=np.repeat(table.q, len(years), axis=2), first_year=int(years[0]))
        factors = factors * (1 - change.trend) ** np.maximum(years - year, 0)[:, None]
    return table.with_rates(np.minimum(table.q * factors, 1 - 1e-9))


def sample_weights(sizes: Floats, count: int) -> Floats:
    """Sample systematically in proportion to size. A sampled row weighs 1 over its chance, and any other weighs 0."""
    if np.count_nonzero(sizes) <= count:
        return (sizes > 0).astype(float)
    chances = np.minimum(count * sizes / sizes.sum(), 1)
    taken = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0
    return np.asarray(np.divide(1, chances, out=np.zeros(len(sizes)), where=taken))


def with_sizes(cells: pd.DataFrame, grid: pd.DataFrame) -> pd.DataFrame:
    """The cells with their `factor` and their `size`, which is the factor without its sign.

    Where payments in and out nearly cancel, the factor says little of a cell's risk, and the grid has a `size` itself.
    """
    sizes = grid["size"] if "size" in grid else grid["factor"].abs()
    return cells.merge(grid[["cell", "factor"]].assign(size=sizes), on="cell")


def sample_cells(cells: pd.DataFrame, grid: pd.DataFrame, count: int) -> pd.DataFrame:
    """About `count` of the cells that have a value, with their `factor`, and with amounts that stand for all."""
    cells = with_sizes(cells, grid)
    # The sample is the more exact the more alike neighbours are.
    cells = cells.sort_values("tranche", kind="stable") if "tranche" in cells else cells
    weights = sample_weights((cells["amount"] * cells["size"]).to_numpy(dtype=float, na_value=0), count)
    amounts = ["amount", *(f"{axis}_moment" for axis in AXES)]
    return cells.assign(**{name: cells[name] * weights for name in amounts}, weight=weights)[weights > 0]
