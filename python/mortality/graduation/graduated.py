"""A finished graduation: a curve for each sex, and the table that they make."""

from dataclasses import dataclass

import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.core.findings import Finding
from mortality.graduation.base import FittedRates
from mortality.graduation.crude import Crude
from mortality.graduation.diagnostics import Diagnostics
from mortality.graduation.experience import FitGrid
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

    def has_data_of(self, other: "Curve") -> bool:
        """Whether the two were tested on the same experience, so that their tests can be compared."""
        return (
            (self.grid.by, self.grid.columns) == (other.grid.by, other.grid.columns)
            and np.array_equal(self.grid.ages, other.grid.ages)
            and np.allclose(self.crude.deaths, other.crude.deaths, rtol=1e-9, atol=0)
            and np.allclose(self.crude.initial_exposure, other.crude.initial_exposure, rtol=1e-9, atol=0)
        )


@dataclass(frozen=True)
class Graduated:
    curves: dict[str, Curve]
    base_year: int | None

    def table(self) -> Table:
        """By duration, the last column is the ultimate."""
        curves = self.curves.values()
        grid = next(iter(curves)).grid
        first, last = min(curve.ages[0] for curve in curves), max(curve.ages[-1] for curve in curves)
        q = np.full((len(curves), len(grid.columns) or 1, last - first + 1), np.nan)
        for rows, curve in zip(q, curves, strict=True):
            rows[:, curve.ages - first] = curve.fit.qx.T
        if grid.by == "calendar_year":
            return Table(tuple(self.curves), int(first), q[:, None], (), grid.columns[0], self.base_year)
        layers = np.roll(q, 1, axis=1)[:, :, None]
        return Table(tuple(self.curves), int(first), layers, grid.columns[:-1], base_year=self.base_year)
