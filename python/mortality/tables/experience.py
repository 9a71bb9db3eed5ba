"""Cells of experience as graduations and steps both need them: by segment, in one year, and by amount."""

import json
from collections.abc import Mapping
from dataclasses import replace
from math import floor
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field

from mortality.core.arrays import Bools, Floats
from mortality.core.errors import MortalityError, suggest
from mortality.core.findings import MATERIAL, Finding
from mortality.core.settings import Name, two_sided
from mortality.tables.improvement import Improvement

Segments = dict[Name, str | Annotated[list[str], Field(min_length=1)]]
Basis = Literal["lives", "amounts"]
BasisChoice = Literal["lives", "amounts", "auto"]
INITIAL = ("initial_exposure_years", "amount_initial_exposure_years")
CENTRAL = ("exposure_years", "amount_exposure_years", "squared_amount_exposure_years")
BEFORE_BIRTHDAY = "exposure_years_before_birthday"
BEYOND_CHANCE = two_sided(0.995)
LIKELY_BEYOND_CHANCE = two_sided(0.95)
"""Weighting by amounts costs only some precision, so it takes less evidence than stopping a build does."""
MIN_AMOUNT_GAP = 0.01
AGEING = 0.1
"""The rough share by which mortality rises with a year of age. It equals the macro `_ageing`."""
MAX_FORCE = 0.7
"""A crude central rate above this is chance: no table's rates go much further."""


def in_segments(cells: pd.DataFrame, segments: Mapping[str, str | list[str]]) -> pd.DataFrame:
    """The rows that have, in each segment column, its value or one of its values."""
    for column, given in segments.items():
        wanted = [given] if isinstance(given, str) else given
        parsed = {text: json.loads(text) for text in cells["segments"].dropna().unique()} if "segments" in cells else {}
        columns = {name for own in parsed.values() for name in own}
        if column not in columns:
            mend = suggest(column, columns) if columns else "List it under the input's `segments`."
            raise MortalityError(f'segments: there is no segment column "{column}". {mend}')
        values = {text: str(own[column]) for text, own in parsed.items() if own.get(column) is not None}
        for value in wanted:
            if value not in values.values():
                raise MortalityError(f'segments.{column}: no row has "{value}". {suggest(value, set(values.values()))}')
        cells = cells[cells["segments"].isin([text for text, value in values.items() if value in wanted])]
    return cells


def share_before_birthday(cells: pd.DataFrame) -> Floats:
    """The share of each cell's exposure that lies before the birthday. It is a half where the cells do not tell."""
    if BEFORE_BIRTHDAY not in cells:
        return np.full(len(cells), 0.5)
    before, years = cells[BEFORE_BIRTHDAY].astype(float), cells["exposure_years"].astype(float)
    return np.asarray((before / years.where(years > 0)).fillna(0.5), dtype=np.float64)


def year_factors(cells: pd.DataFrame, improvement: Improvement, base_year: int) -> Floats:
    """Each cell's q over that of its sex and age in the base year.

    A table's year serves for the years of age that begin in it, so the cell of calendar year t lies in the table's
    year t - 1 before the birthday, and in t from then on. Years before the improvement starts take its first rates, and
    other sexes the mean.
    """
    age, year = (cells[name].to_numpy(dtype=np.int64) for name in ("age", "calendar_year"))
    years = np.arange(min(year.min() - 1, base_year), max(year.max(), base_year) + 1)
    known = replace(improvement, rates=np.nan_to_num(improvement.rates))
    logs, before = {}, share_before_birthday(cells)
    for sex in known.sexes:
        yearly = known.at(sex, np.arange(age.max() + 1), np.maximum(years, known.first_year or 0))
        level = np.log1p(-yearly).cumsum(axis=0)
        level -= level[base_year - years[0]]
        logs[sex] = (1 - before) * level[year - years[0], age] + before * level[year - years[0] - 1, age]
    found = logs["U"] if "U" in logs else np.mean(list(logs.values()), axis=0)
    for sex, own in logs.items():
        found = np.where(cells["sex"] == sex, own, found)
    return np.asarray(np.exp(found))


def in_base_year(cells: pd.DataFrame, improvement: Improvement, base_year: int) -> pd.DataFrame:
    """The cells with the exposure that would give their deaths at the rates of the base year.

    Improvement acts on q. The central rate m moves further, by the power d ln m / d ln q = (exp(m) - 1) / m.
    """
    factors = year_factors(cells, improvement, base_year)
    totals = cells.groupby(["sex", "age"])[["deaths", "exposure_years"]].transform("sum")
    force = (totals["deaths"] / totals["exposure_years"]).fillna(0).clip(1e-9, MAX_FORCE).to_numpy(dtype=float)
    central = dict.fromkeys([*CENTRAL, BEFORE_BIRTHDAY], factors ** (np.expm1(force) / force))
    moved = dict.fromkeys(INITIAL, factors) | central
    return cells.assign(**{name: cells[name] * factor for name, factor in moved.items() if name in cells})


def uncovered_share(deaths: ArrayLike, years: ArrayLike, ages: ArrayLike, is_uncovered: Bools) -> float:
    """The effect of leaving out cells: the larger of their shares of the deaths and of the risk.

    The risk is exposure weighted by a rough law of mortality, as in the macro `_risk`. It tells where deaths are few.
    """
    risk = np.asarray(years, dtype=float) * np.exp(AGEING * np.clip(np.asarray(ages, dtype=float), 0, 110))
    weights = np.asarray(deaths, dtype=float), risk
    return max(float(one[is_uncovered].sum() / (one.sum() or 1)) for one in weights)


def mean_base_year(cells: pd.DataFrame) -> int | None:
    """The exposure's mean calendar year less half a year, rounded (Pasdika and Wolff, section 2.1)."""
    if cells["calendar_year"].isna().any():
        return None
    return floor(round(float(np.average(cells["calendar_year"].astype(float), weights=cells["exposure_years"])), 9))


def amount_gap(cells: pd.DataFrame, keys: list[str], deviations: float = BEYOND_CHANCE) -> dict[str, Any] | None:
    """The amounts that died and those that the crude rates by lives expect, if they differ beyond chance.

    `keys` are what the rates go by. Given the deaths in such a group, each is a draw from its amounts.
    """
    if cells["amount_deaths"].isna().any():
        return None
    measures = ["deaths", "amount_deaths", "exposure_years", "amount_exposure_years", "squared_amount_exposure_years"]
    sums = cells.groupby(keys, dropna=False)[measures].sum()
    sums = sums[sums["exposure_years"] > 0]
    mean, square = (sums[f"{power}amount_exposure_years"] / sums["exposure_years"] for power in ("", "squared_"))
    actual, expected = float(sums["amount_deaths"].sum()), float(sums["deaths"] @ mean)
    variance = max(sums["deaths"] @ (square - mean**2), 0)
    if abs(actual - expected) <= max(deviations * variance**0.5, MIN_AMOUNT_GAP * expected):
        return None
    return {"actual": round(actual, 2), "expected": round(expected, 2)}


def choose_basis(wanted: BasisChoice | None, cells: pd.DataFrame, keys: list[str]) -> tuple[Basis, list[Finding]]:
    """The basis to fit on. `auto` takes amounts, with a note, if mortality differs by amount within the `keys`."""
    if wanted != "auto":
        return wanted or "lives", []
    gap = amount_gap(cells, keys, LIKELY_BEYOND_CHANCE)
    # Deaths without an amount open a gap too, and a fit by amounts would lose them. They show in cells of one death.
    if not gap or (cells["amount_deaths"][cells["deaths"] == 1] == 0).mean() > MATERIAL:
        return "lives", []
    message = (
        f"mortality differs by amount: the amounts that died are {gap['actual'] / gap['expected']:.0%} of what rates "
        "by lives expect. The rates are therefore fitted by amounts. `basis: lives` counts lives instead."
    )
    return "amounts", [Finding("fitted_by_amounts", message)]
