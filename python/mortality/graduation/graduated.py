"""A finished graduation: a curve for each sex, and the table that they make."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.core.findings import Finding
from mortality.graduation.base import FittedRates
from mortality.graduation.crude import Crude
from mortality.graduation.diagnostics import Diagnostics
from mortality.graduation.experience import FitGrid
from mortality.tables.sexes import COMPARED_AGES, with_sexes_by_chance
from mortality.tables.table import Table


def at_ages(values: Floats, ages: Ints, wanted: Ints) -> Floats:
    return values[int(wanted[0] - ages[0]) :][: len(wanted)]


@dataclass(frozen=True)
class Curve:
    source: str
    """The name of the graduation that fitted it."""
    grid: FitGrid
    crude: Crude
    ages: Ints
    """The ages of `fit`."""
    fit: FittedRates
    tests: Diagnostics
    findings: list[Finding]
    observed: Crude
    """`crude` before it was brought to the base year."""

    def level_variance(self) -> float:
        """The typical variance of a log rate, at the ages at which the sexes are compared."""
        compared = np.isin(self.ages, COMPARED_AGES)
        relative = self.fit.standard_error[compared] / np.maximum(self.fit.qx[compared], 1e-12)
        return float(np.median(relative) ** 2) if compared.any() else 0

    def has_data_of(self, other: "Curve") -> bool:
        """Whether the two were tested on the same experience, so that their tests can be compared."""
        return (
            (self.grid.by, self.grid.columns) == (other.grid.by, other.grid.columns)
            and np.array_equal(self.grid.ages, other.grid.ages)
            and np.allclose(self.observed.deaths, other.observed.deaths, rtol=1e-9, atol=0)
            and np.allclose(self.observed.initial_exposure, other.observed.initial_exposure, rtol=1e-9, atol=0)
        )


@dataclass(frozen=True)
class Graduated:
    curves: dict[str, Curve]
    base_year: int | None
    traits: dict[str, Any]
    findings: list[Finding]
    """Those that concern all sexes."""

    def table(self) -> Table:
        grid = next(iter(self.curves.values())).grid
        first, q = self._laid_out({sex: curve.fit.qx for sex, curve in self.curves.items()})
        durations, first_year = ((), grid.columns[0]) if grid.by == "calendar_year" else (grid.columns[:-1], None)
        table = Table(tuple(self.curves), first, q, durations, first_year, self.base_year, self.traits)
        variance = sum(curve.level_variance() for sex, curve in self.curves.items() if sex != "U")
        return with_sexes_by_chance(table, np.sqrt(variance))

    def shifts(self) -> Floats:
        """Independent changes of one standard deviation in the table's rates, shape (directions, *q.shape)."""
        own = [(sex, row) for sex, curve in self.curves.items() if curve.fit.shifts for row in curve.fit.shifts()]
        return np.nan_to_num([self._laid_out({sex: row})[1] for sex, row in own])

    def _laid_out(self, values: dict[str, Floats]) -> tuple[int, Floats]:
        """The first age, and some sexes' values in a table's shape. By duration, the last column is the ultimate."""
        curves = self.curves.values()
        grid = next(iter(curves)).grid
        first, last = min(curve.ages[0] for curve in curves), max(curve.ages[-1] for curve in curves)
        q = np.full((len(curves), len(grid.columns) or 1, last - first + 1), np.nan)
        for rows, (sex, curve) in zip(q, self.curves.items(), strict=True):
            if sex in values:
                rows[:, curve.ages - first] = values[sex].T
        return int(first), q[:, None] if grid.by == "calendar_year" else np.roll(q, 1, axis=1)[:, :, None]
