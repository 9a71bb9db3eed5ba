"""The experience as factor models see it: deaths and exposure at points of age, with the levels of every factor."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from mortality.core.arrays import Bools, Floats, Ints
from mortality.core.errors import MortalityError
from mortality.numerics.hazards import NODES, node_weights
from mortality.numerics.rates import m_from_q
from mortality.rating.settings import BUILT_IN_FACTORS, FactorModel
from mortality.recipes.experience import expected_rates
from mortality.tables.age_basis import TRAIT
from mortality.tables.rated import EMPTY, band_names, level_name
from mortality.tables.table import Table

EVENT_KEYS = ["sex", "segments", "amount_band", "phase", "is_last_year", "is_held_out"]
PASSAGES = [f"passages_{power}" for power in range(5)]
DEATHS = [f"deaths_{power}" for power in range(4)]


@dataclass(frozen=True, eq=False)
class Observed:
    """Arrays of one length. `actual` has the mean `exposure` x `standard` x the model's force or ratio."""

    levels: pd.DataFrame
    """A categorical column for each factor, fitted or not."""
    age: Floats
    year: Floats
    """NaN where the experience has no calendar."""
    deaths: Floats
    """By lives, as is `years`."""
    years: Floats
    actual: Floats
    exposure: Floats
    squares: Floats
    """The exposure weighted by the squared amount."""
    standard: Floats
    """The standard table's force, or 1 for a law."""
    held_out: Bools

    def take(self, rows: Bools) -> Self:
        return (
            self if rows.all() else replace(self, **{one.name: getattr(self, one.name)[rows] for one in fields(self)})
        )

    def groups(self, factors: list[str], *further: Ints) -> tuple[Ints, Ints]:
        """A row of each combination of these factors' levels and the further codes; and each row's combination."""
        codes: list[Any] = [self.levels[name].cat.codes.to_numpy() for name in factors]
        return combinations([*codes, *further] or [np.zeros(len(self.age), dtype=np.int64)])


def combinations(columns: Iterable[Ints]) -> tuple[Ints, Ints]:
    """A row of each distinct combination of codes from 0, and each row's combination. Nothing is sorted."""
    key: Any = np.int64(0)
    for codes in columns:
        size = int(codes.max(initial=0)) + 1
        key = (key if int(key.max(initial=0)) * size < 2**61 else pd.factorize(key)[0]) * size + codes.astype(np.int64)
    group, found = pd.factorize(key)
    row = np.empty(len(found), dtype=np.int64)
    row[group] = np.arange(len(group))
    return row, group


def _in_order(name: str) -> tuple[float, str]:
    number = re.match(r"\d+(\.\d+)?", name)
    return float(number[0]) if number else np.inf, name


def _categories(values: Any, name: Callable[[Any], str] = level_name) -> "pd.Categorical[str]":
    """Each distinct value is named once. Numbers keep their order."""
    codes, found = pd.factorize(values, use_na_sentinel=False)
    names = [name(None if pd.isna(one) else one) for one in found]
    place = {one: index for index, one in enumerate(sorted(set(names), key=_in_order))}
    return pd.Categorical.from_codes(np.array([place[one] for one in names], dtype=int)[codes], pd.Index(list(place)))


def _levels(rows: pd.DataFrame, model: FactorModel) -> pd.DataFrame:
    given = [name for name in BUILT_IN_FACTORS if name in rows and rows[name].notna().any()]
    levels = {name: _categories(rows[name]) for name in given if name != "duration"}
    if "duration" in given:
        bands, starts = band_names(model.duration_starts), model.duration_starts
        levels["duration"] = _categories(
            rows["duration"], lambda one: bands[np.searchsorted(starts, one, "right") - 1 if one else -1]
        )
    codes, texts = pd.factorize(rows["segments"], use_na_sentinel=False)
    segments = pd.DataFrame([json.loads(text) if isinstance(text, str) else {} for text in texts], dtype=object)
    for name in segments.columns.difference(list(levels), sort=False):
        levels[name] = _categories(segments[name].fillna(EMPTY).map(level_name))[codes]
    for name in model.factors:
        if name not in levels:
            raise MortalityError(f"factors: the experience does not go by {name}. Add that column, or drop the factor.")
    return pd.DataFrame(levels)


def selected(rows: pd.DataFrame, model: FactorModel) -> pd.DataFrame:
    for key, column in ("ages", "age"), ("years", "calendar_year"):
        if span := getattr(model, key):
            rows = rows[rows[column].between(*span)]
    rows = rows[rows["phase"] == model.phase] if model.phase else rows
    if rows.empty:
        keys = ", ".join(f"`{key}`" for key in ("ages", "years", "phase") if getattr(model, key))
        raise MortalityError(f"there is no exposure. Check {keys or 'the window and the rejected records'}.")
    return rows


def _standard_force(table: Table, rows: pd.DataFrame, year: Floats) -> Floats:
    """NaN where the table, which is on the age basis of the rows, has no rate between 0 and 1."""
    if table.first_year is not None and np.isnan(year).any():
        raise MortalityError("the table changes by calendar year, which the experience lacks. Set `year` in `table`.")
    q = expected_rates(table, rows, table.traits.get(TRAIT))
    return m_from_q(np.where((q > 0) & (q < 1), q, np.nan))


def from_cells(cells: pd.DataFrame, model: FactorModel, table: Table | None) -> Observed:
    """From rows like those of mortality__exposure_detail. A law takes each cell at the middle of its year of age."""
    rows = selected(cells, model)
    columns = ["deaths", "exposure_years", "exposure_years"]
    if model.basis == "amounts":
        columns = ["amount_deaths", "amount_exposure_years", "squared_amount_exposure_years"]
        if not (rows["amount_deaths"] > 0).any():
            raise MortalityError("`basis: amounts` needs contracts with `amount`. Name it in inputs.policies.columns.")
    age, year = (rows[name].to_numpy(dtype=float, na_value=np.nan) for name in ("age", "calendar_year"))
    if "calendar_year" in (*model.slopes, *model.factors) and np.isnan(year).any():
        raise MortalityError("the experience does not go by calendar year. Add that column, or drop it from the model.")
    deaths, years, actual, exposure, squares = (
        rows[name].to_numpy(dtype=float, na_value=0) for name in ["deaths", "exposure_years", *columns]
    )
    standard = np.ones(len(rows)) if table is None else _standard_force(table, rows, year)
    held_out = (year == year.max()) & (model.held_out == "last_year")
    age = age + 0.5 * model.is_law
    return Observed(_levels(rows, model), age, year, deaths, years, actual, exposure, squares, standard, held_out)


def yearly_moments(events: pd.DataFrame) -> tuple[pd.DataFrame, Floats, Floats]:
    """Cells by levels and age; and in each the sums of 1, t, t^2 and t^3 over its deaths and over its exposure.

    t is the part of the year of age, and the rows of int_mortality__age_events hold sums of its powers. An entry at t
    adds (1 - t^(k + 1)) / (k + 1) to the integral of t^k over the lives at risk in that year of age, and 1 / (k + 1)
    in every later year. An exit takes the same away.
    """
    key = events.groupby(EVENT_KEYS, dropna=False, observed=True).ngroup().to_numpy()
    age = events["age"].to_numpy(dtype=np.int64)
    first = int(age.min())
    sums = np.zeros((key.max() + 1, age.max() - first + 1, 9))
    sums[key, age - first] = events[PASSAGES + DEATHS].to_numpy(dtype=float)
    exposure = (np.cumsum(sums[..., :1], axis=1) - sums[..., 1:5]) / np.arange(1, 5)
    at, offset = np.nonzero((exposure[..., 0] > 1e-9) | (sums[..., 5] > 0))
    rows = events[EVENT_KEYS].iloc[np.unique(key, return_index=True)[1][at]].reset_index(drop=True)
    return (
        rows.assign(age=offset + first, duration=np.nan, calendar_year=np.nan),
        sums[at, offset, 5:],
        exposure[at, offset],
    )


def from_events(events: pd.DataFrame, model: FactorModel, table: Table | None) -> Observed:
    """For a law, weights at four ages a year, on which its likelihood is that of the single lives."""
    rows, deaths, years = yearly_moments(events)
    rows = selected(rows, model)
    deaths, years, ages = deaths[rows.index], years[rows.index], rows["age"].to_numpy(dtype=float)[:, None]
    if model.is_law:
        deaths, years, ages = node_weights(deaths), node_weights(years), ages + NODES
    deaths, years = (one[:, : ages.shape[1]].ravel() for one in (deaths, years))
    each, year = np.repeat(np.arange(len(rows)), ages.shape[1]), np.full(len(rows), np.nan)
    standard = np.ones(len(rows)) if table is None else _standard_force(table, rows, year)
    held_out = rows["is_held_out" if model.held_out == "lives" else "is_last_year"].to_numpy(dtype=bool)
    levels = _levels(rows, model).iloc[each]
    held_out = held_out[each] & (model.held_out != "none")
    return Observed(levels, ages.ravel(), year[each], deaths, years, deaths, years, years, standard[each], held_out)
