"""The `valuations` section: a book of annuities as a grid of factors.

SQL groups the contracts into cells, within which ages and start dates differ by less than a month. The engine values
each cell's lowest corner and, along each axis on which its contracts differ, the far end. SQL interpolates between.
"""

import datetime
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from mortality.core.arrays import Floats, Ints
from mortality.core.settings import FIRST_YEAR, LAST_YEAR, Name, Settings
from mortality.engine.annuities import AnnuityTerms, annuity_legs
from mortality.engine.legs import Contracts
from mortality.engine.lives import NOT_SELECT, SEXES, Lives
from mortality.engine.schedule import Basis, Schedule
from mortality.tables.table import Table

DAYS_A_YEAR = 12 * 31
"""The cells count time in months of 31 days, so that every anniversary is a whole number of years away."""
AXES = ("age", "start", "second_age")


class Uncertainty(Settings):
    """The range of the reserve."""

    confidence: list[Annotated[float, Field(ge=0.5, le=0.999)]] = Field(
        default=[0.95, 0.99], min_length=1, max_length=20
    )
    """Each gives a range with equal chances on both sides. The upper end at 0.99 is the 99.5% quantile."""
    draws: int = Field(default=20_000, ge=1000, le=1_000_000)
    """The draws of the level and of the deaths."""
    paths: int = Field(default=1000, ge=100, le=100_000)
    """The paths of the trend."""
    seed: int = Field(default=0, ge=0, lt=2**63)
    """The same seed gives the same range."""


class Valuation(AnnuityTerms):
    """A valuation of `inputs.portfolio`. The terms given here hold for contracts that do not state their own."""

    date: datetime.date
    """The valuation date."""
    tables: list[Name] = Field(min_length=1)
    """The tables to value on."""
    own_levels: bool = True
    """Where a table rests on a factor model, give each contract the table of its own levels."""
    uncertainty: Uncertainty | bool = True
    """The settings of the reserve's range, or false for none."""

    @model_validator(mode="after")
    def _date_in_range(self) -> Self:
        if not FIRST_YEAR <= self.date.year <= LAST_YEAR:
            raise ValueError(f"the date lies outside the years {FIRST_YEAR} to {LAST_YEAR}. Write it as 2024-12-31.")
        return self


@dataclass(frozen=True, eq=False)
class Valued:
    grid: pd.DataFrame
    """For each cell: its factor and a slope a day along each axis, or else the `reason` why there is none."""
    cash_flows: Floats
    discounted: Floats

    @property
    def reserve(self) -> float:
        return float(self.discounted.sum())


class Book:
    """The contracts of one valuation, as its rows of int_mortality__portfolio_cells that break no rule.

    `annuities` holds the lowest corner of each cell, followed by the far ends of the axes along which cells have a
    spread. Summing their values with `weights` gives the total over the contracts.
    """

    def __init__(self, cells: pd.DataFrame, valuation: Valuation) -> None:
        self.cells, self.valuation = cells, valuation
        self._spreads = np.stack([self._column(f"{axis}_high") - self._column(f"{axis}_low") for axis in AXES])
        self._axis, self._far = np.nonzero(self._spreads)
        self._cell = np.concatenate([np.arange(len(cells)), self._far])
        moments = np.stack([self._column(f"{axis}_moment") for axis in AXES])
        moments -= self._column("amount") * np.stack([self._column(f"{axis}_low") for axis in AXES])
        far_weights = moments[self._axis, self._far] / self._spreads[self._axis, self._far]
        corner_weights = self._column("amount") - np.bincount(self._far, far_weights, len(cells))
        self.weights: Floats = np.concatenate([corner_weights, far_weights])
        self.annuities = self._annuities()

    def _column(self, name: str, absent: float = 0) -> Floats:
        return self.cells[name].to_numpy(dtype=float, na_value=absent)

    def _annuities(self) -> Contracts:
        def each(name: str, absent: float = 0) -> Floats:
            return self._column(name, absent).take(self._cell)

        def whole(name: str, absent: int = 0) -> Ints:
            return each(name, absent).astype(np.int64)

        def sexes(name: str) -> Ints:
            codes = pd.Index(SEXES).get_indexer(pd.Index(self.cells[name].fillna("U")))
            return np.asarray(codes[self._cell], dtype=np.int64)

        days = np.stack([each(f"{axis}_low") for axis in AXES])
        days[self._axis, len(self.cells) + np.arange(len(self._far))] += self._spreads[self._axis, self._far]
        age, start, second_age = days / DAYS_A_YEAR
        select_age = whole("select_age_days", NOT_SELECT * DAYS_A_YEAR) // DAYS_A_YEAR
        terms = {name: each(name) for name in ("guarantee", "escalation", "reversion")}
        return Contracts(
            Lives(sexes("sex"), whole("birth_year"), age, select_age, alive=1 - each("is_deceased")),
            annuity_legs(start, whole("frequency"), each("in_arrears") > 0, each("term", np.inf), **terms),
            Lives(sexes("second_sex"), whole("second_birth_year"), second_age),
        )

    def schedule(self, table: Table) -> Schedule:
        terms = self.valuation
        return Schedule(self.annuities, Basis([table], terms.date.year, terms, terms.fractional_ages))

    def value(self, table: Table) -> Valued:
        """Value the cells on this table. A cell gets no value if the table cannot value one of its corners."""
        schedule, count = self.schedule(table), len(self.cells)
        reasons = np.full(count, None, dtype=object)
        for row, reason in schedule.reasons().items():
            reasons[self._cell[row]] = reason
        valued = pd.isna(reasons)
        values = schedule.values(self.weights * valued[self._cell])
        factors, slopes = np.where(valued, values.factors[:count], np.nan), np.zeros_like(self._spreads)
        rise = values.factors[count:] - factors[self._far]
        slopes[self._axis, self._far] = rise / self._spreads[self._axis, self._far]
        grid = pd.DataFrame({"cell": self.cells["cell"].to_numpy(), "factor": factors})
        grid[[f"{axis}_slope" for axis in AXES]] = slopes.T
        grid["reason"] = pd.array(reasons, dtype="str")
        return Valued(grid, values.cash_flows.sum(axis=(0, 1)), values.discounted.sum(axis=(0, 1)))

    def valued_on(self, *tables: Table) -> "Book":
        """The cells that each of these tables can value."""
        left_out = np.zeros(len(self.cells), dtype=bool)
        for table in tables:
            left_out[self._cell[~self.schedule(table).valued]] = True
        return Book(self.cells[~left_out], self.valuation) if left_out.any() else self

    @property
    def contracts(self) -> int:
        return int(self.cells["contracts"].sum())
