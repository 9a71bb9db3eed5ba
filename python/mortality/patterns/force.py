"""The book's own smooth mortality, by sex, age, policy year, phase and calendar year."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mortality.core.arrays import Bools, Floats
from mortality.patterns.baseline import Comparison, PoissonRegression, regression

KEYS = ["sex", "age", "calendar_year", "duration", "is_deferred"]
AGEING = (0.1, 0.03)
"""The prior mean and standard deviation of the rise of log mortality with a year of age."""
TREND = (-0.015, 0.015)
"""The same for its change with a calendar year."""
SELECT_YEARS = ((1, 1), (2, 2), (3, 5))
MAX_FORCE = 1.0
"""Beyond its data the baseline rises no higher than this."""
ANNUITY_AGES = np.arange(65, 121)
DISCOUNT = 1 / 1.02


class Baseline:
    """Log mortality is a broken line in age, plus a term for each of the other `KEYS`. Only sex and age are needed."""

    def __init__(self, cells: pd.DataFrame) -> None:
        cells = cells.groupby(KEYS, dropna=False, as_index=False)[["deaths", "exposure_years"]].sum()
        ages = cells.groupby("age")["deaths"].sum()
        self._knots = np.unique(ages.index[np.searchsorted(ages.cumsum() / ages.sum(), [0.03, 0.15, 0.4, 0.65, 0.9])])
        self._middle_year = (cells["calendar_year"].min() + cells["calendar_year"].max()) / 2
        self._male_share = cells["exposure_years"][cells["sex"] != "F"].sum() / cells["exposure_years"].sum()
        self._fit = self._regression(cells).fit()

    def _regression(self, cells: pd.DataFrame) -> PoissonRegression:
        age, year, duration, is_deferred = (cells[key].to_numpy(float, na_value=np.nan) for key in KEYS[1:])
        terms: list[tuple[ArrayLike, float, float]] = [
            (age - 70, *AGEING),
            *((np.maximum(age - knot, 0), 0, 0.02) for knot in self._knots),
            (cells["sex"] == "F", -0.4, 0.4),
            (cells["sex"] == "U", 0, 0.4),
            (np.nan_to_num(year - self._middle_year), *TREND),
            *(((duration >= first) & (duration <= last), 0, 0.4) for first, last in SELECT_YEARS),
            (is_deferred == 1, 0, 0.4),
        ]
        return regression(terms, cells["deaths"], cells["exposure_years"])

    def force(self, cells: pd.DataFrame, without: tuple[str, ...] = ()) -> Floats:
        """The force of mortality in each cell, without the terms of these keys and of those that the cells lack."""
        keys = cells.drop(columns=list(without)).reindex(columns=KEYS).assign(deaths=0, exposure_years=1)
        return np.minimum(self._regression(keys).expected(self._fit), MAX_FORCE)

    def expected(self, cells: pd.DataFrame, without: tuple[str, ...] = ()) -> Floats:
        return np.asarray(self.force(cells, without) * cells["exposure_years"].to_numpy(float))

    def compare(self, cells: pd.DataFrame) -> Comparison:
        """For cells to which the baseline was not fitted."""
        every: Bools = np.ones(len(cells), bool)
        variance = self._regression(cells.reindex(columns=[*KEYS, "deaths", "exposure_years"])).compare(
            self._fit, every
        )
        return Comparison(variance.actual, max(float(self.expected(cells).sum()), 1e-9), variance.variance)

    def annuity_change(self, factors: ArrayLike) -> float:
        """The relative change in an annuity at 65, at 2%, if the force at each of ANNUITY_AGES is so multiplied."""
        men, women = (self.force(pd.DataFrame({"sex": sex, "age": ANNUITY_AGES})) for sex in "MF")
        force = self._male_share * men + (1 - self._male_share) * women
        right, wrong = (1 + np.cumprod(DISCOUNT * np.exp(-force * one)).sum() for one in (1, np.asarray(factors)))
        return float(wrong / right - 1)
