"""The experience as the steps see it: deaths and initial exposure by age, and against a table."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.core.settings import Settings, YearRange
from mortality.sources.trend import Trend
from mortality.tables.age_basis import cell_rates
from mortality.tables.experience import (
    BEFORE_BIRTHDAY,
    CENTRAL,
    INITIAL,
    Basis,
    Segments,
    in_base_year,
    in_segments,
    share_before_birthday,
)
from mortality.tables.frames import whole
from mortality.tables.making import Context
from mortality.tables.table import DEFERMENT, ULTIMATE, Table

# An age with fewer years of exposure says too little about the mix of the sexes.
MIN_EXPOSURE_FOR_MIX = 100
CELL_KEYS = ["sex", "age", "calendar_year", "duration", "phase"]
MEASURES = ["deaths", "amount_deaths", *INITIAL, *CENTRAL, BEFORE_BIRTHDAY]


class ExperienceFilter(Settings):
    """The part of the experience that a step draws on. What it does not name, it inherits from the graduation."""

    basis: Basis | None = None
    """Whether deaths and exposure count lives or are weighted by amount. By default, the graduation's."""
    phase: Literal["deferment", "payment"] | None = None
    """Use this phase alone. By default, the graduation's."""
    years: YearRange | None = None
    """Use these calendar years alone: the first and the last. By default, the graduation's."""
    segments: Segments | None = None
    """Use only the rows with this value, or one of these values, in each segment column. By default, the graduation's;
    `{}` takes all rows."""

    @property
    def narrows(self) -> bool:
        return bool(self.basis == "amounts" or self.phase or self.years or self.segments)

    def in_force(self, table: Table) -> dict[str, Any]:
        """The keys that select the experience: the step's own, and otherwise those of the table's graduation."""
        own = {
            key: value for key in ("basis", "phase", "years", "segments") if (value := getattr(self, key)) is not None
        }
        return {"basis": "lives", **table.traits.get("experience", {}), **own}

    def rows(self, table: Table, context: Context, sex: str, as_observed: bool = False) -> pd.DataFrame:
        """The cells of a sex, or all for U, with `actual`, `exposure` (initial) and `squares` on the basis.

        `squares` is the exposure weighted by the squared amount, from which variances follow. Unless `as_observed`,
        the cells are made comparable with the rates as the graduation's were: of its durations, and in the base year.
        """
        table.require_deaths()
        if context.cells.empty:
            raise MortalityError("this step needs experience. Add inputs.policies or inputs.experience.")
        keys = self.in_force(table)
        rows = in_segments(context.cells, keys.get("segments", {}))
        if sex != "U":
            rows = rows[rows["sex"] == sex]
        if "segments" in rows and rows["segments"].nunique(dropna=False) > 1:
            measures = [name for name in MEASURES if name in rows]
            rows = rows.groupby(CELL_KEYS, dropna=False)[measures].sum(min_count=1).reset_index()
        rows = rows[rows["initial_exposure_years"] > 0]
        if "phase" in keys:
            rows = rows[rows["phase"] == keys["phase"]]
        if "years" in keys:
            rows = rows[rows["calendar_year"].between(*keys["years"])]
        if "durations" in keys and not (as_observed or table.select_years):
            rows = rows[rows["duration"].between(keys["durations"][0], keys["durations"][1] or np.inf)]
        if rows.empty:
            narrowed = "".join(f" and `{key}`" for key in ("phase", "years", "segments") if keys.get(key))
            raise MortalityError(f"there is no experience for sex {sex}. Check the table's sexes{narrowed}.")
        is_dated = table.years is None and not as_observed and rows["calendar_year"].notna().all()
        if (trend := keys.get("improvement") or keys.get("observed_trend")) and table.base_year and is_dated:
            rows = in_base_year(rows, Trend.model_validate(trend).load(context)[0], table.base_year)
        return weighted(rows, keys["basis"])


def weighted(rows: pd.DataFrame, basis: str) -> pd.DataFrame:
    if basis == "lives":
        lives = rows["initial_exposure_years"]
        return rows.assign(actual=rows["deaths"], exposure=lives, squares=lives)
    if rows["amount_deaths"].isna().any():
        raise MortalityError("the experience has no amounts. Give the contracts `amount`, or use `basis: lives`.")
    exposure = rows["amount_initial_exposure_years"]
    usual_amount = (rows["squared_amount_exposure_years"] / rows["amount_exposure_years"]).fillna(0)
    return rows.assign(actual=rows["amount_deaths"], exposure=exposure, squares=exposure * usual_amount)


def by_age(rows: pd.DataFrame, column: str, ages: Ints) -> Floats:
    return rows.groupby("age")[column].sum().reindex(ages, fill_value=0).to_numpy(dtype=float)


def table_durations(rows: pd.DataFrame) -> Ints:
    """The duration at which a table is read for each cell."""
    return np.where(rows["phase"] == "deferment", DEFERMENT, whole(rows, "duration", ULTIMATE))


def expected_rates(table: Table, cells: pd.DataFrame, age_basis: str | None) -> Floats:
    """The q that `table` expects in each cell of exposure; NaN where it has none. `cell_rates` has the convention."""
    age, year = whole(cells, "age", 0), whole(cells, "calendar_year", 0)
    q, durations, before = np.full(len(cells), np.nan), table_durations(cells), share_before_birthday(cells)
    for sex in filter(table.serves, "MFU"):
        own = (cells["sex"] == sex).to_numpy()
        q[own] = cell_rates(table, sex, age[own], year[own], durations[own], age_basis, before[own])
    return q


@dataclass(frozen=True)
class YearlyRatios:
    """Actual over expected deaths in each calendar year."""

    years: Ints
    ratios: Floats
    expected_lives: Floats
    """The number of deaths expected, whatever the basis."""

    def as_json(self) -> dict[str, float]:
        return {str(year): float(ratio) for year, ratio in zip(self.years, self.ratios, strict=True)}


def yearly_ratios(
    table: Table, sex: str, rows: pd.DataFrame, ages: tuple[int, int] | None, age_basis: str | None
) -> YearlyRatios:
    """Actual over expected by year, at `ages` or else at all of the table's ages. A closing age never counts."""
    if rows["calendar_year"].isna().any():
        raise MortalityError("the experience does not go by calendar year. Add that column, or give the `rate`.")
    if ages:
        rows = rows[rows["age"].between(*ages)]
    age, year = rows["age"].to_numpy(dtype=np.int64), rows["calendar_year"].to_numpy(dtype=np.int64)
    ultimate = table.lookup(sex, age)
    kept = ultimate != 1 if ages else ultimate < 1
    rows, age, year = rows[kept], age[kept], year[kept]
    table.rates(sex, age, year, table_durations(rows))  # This raises an error that names any missing rate.
    q = cell_rates(table, sex, age, year, table_durations(rows), age_basis, share_before_birthday(rows))
    expected = rows.assign(expected=rows["exposure"] * q, lives=rows["initial_exposure_years"] * q)
    totals = expected.groupby(year)[["actual", "expected", "lives"]].sum()
    totals = totals[totals["expected"] > 0]
    if len(totals) < 2 or not totals["actual"].any():
        raise MortalityError(
            f"sex {sex} needs deaths, and two calendar years with exposure, at these ages. "
            "Widen the ages or `years`, or give the `rate`."
        )
    ratios = totals["actual"] / totals["expected"]
    return YearlyRatios(totals.index.to_numpy(dtype=np.int64), ratios.to_numpy(), totals["lives"].to_numpy())


def male_shares(rows: pd.DataFrame, ages: Ints) -> Floats:
    """The men's share of the exposure of known sex at each age. Thin ages follow their neighbours."""
    rows = rows[rows["sex"].isin(["M", "F"])]
    if not rows["exposure"].any():
        raise MortalityError("the experience does not go by sex. Set `male_share`, as in 0.6.")
    rows = rows.assign(men=rows["exposure"].where(rows["sex"] == "M", 0))
    totals = rows.groupby("age")[["men", "exposure", "initial_exposure_years"]].sum()
    full = totals[(totals["initial_exposure_years"] >= MIN_EXPOSURE_FOR_MIX) & (totals["exposure"] > 0)]
    if full.empty:
        return np.full(len(ages), totals["men"].sum() / totals["exposure"].sum())
    return np.asarray(np.interp(ages, full.index.to_numpy(), (full["men"] / full["exposure"]).to_numpy()))
