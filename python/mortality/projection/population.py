"""Check the population input, and lay it out as grids."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from mortality.core.errors import MortalityError
from mortality.core.settings import FIRST_YEAR, LAST_YEAR, MAX_AGE
from mortality.numerics.rates import m_from_q
from mortality.projection.data import Counts, Populations
from mortality.projection.unusual_years import pandemic_years

UNNAMED = "population"
NUMBERS = ["year", "age", "deaths", "exposure", "mx", "qx"]


def to_populations(rows: pd.DataFrame, notional_exposure: float | None = None) -> Populations:
    if rows.empty:
        raise MortalityError("there are no rows. Check the file, or the relation.")
    rows = rows.astype(dict.fromkeys(NUMBERS, float))
    for column, absent in (("population", UNNAMED), ("sex", "U")):
        if rows[column].isna().all():
            rows[column] = absent
    for bad, problem in _faults(rows):
        if bad.any():
            others = f" ({bad.sum():,} records in all)" if bad.sum() > 1 else ""
            first = rows[bad].iloc[0]
            raise MortalityError(f"record {first['record_number']}{others}: {problem.format_map(first)}")
    found = []
    for name, own in rows.groupby("population"):
        sexes = [_counts(str(name), str(sex), cells, notional_exposure) for sex, cells in own.groupby("sex")]
        years = pandemic_years(sexes)
        found += [replace(counts, pandemic_years=years) for counts in sexes]
    return Populations(found)


def _faults(rows: pd.DataFrame) -> Iterator[tuple["pd.Series[bool]", str]]:
    yield rows["unreadable"].notna(), "the column {unreadable} cannot be read. Mend the value."
    yield rows["population"].isna(), "the population is empty, though other records name one. Fill it in."
    yield rows["sex"].isna(), "the sex is empty or not known. Mend it, or list your codes in `sex_values`."
    yield ~rows["age"].between(0, MAX_AGE), f"the age is empty or outside 0 to {MAX_AGE}. Mend it."
    yield (
        ~rows["year"].between(FIRST_YEAR, LAST_YEAR),
        f"the year is empty or outside {FIRST_YEAR} to {LAST_YEAR}. Mend it.",
    )
    for column in NUMBERS[2:]:
        yield (rows[column] < 0) | np.isinf(rows[column]), f"{column} is {{{column}:g}}. Mend it, or leave it empty."
    yield rows["qx"] > 1, "qx is {qx:g}, which is no probability. Give rates per 1, not per 1,000."
    yield (
        rows.duplicated(["population", "sex", "year", "age"]),
        "population {population}, sex {sex}, has age {age:g} in {year:g} twice. "
        "Keep one record, or check that `columns` and `sex_values` tell populations and sexes apart.",
    )


def _counts(population: str, sex: str, rows: pd.DataFrame, notional_exposure: float | None) -> Counts:
    year, age, deaths, exposure, mx, qx = rows[NUMBERS].to_numpy().T
    rate = np.where(np.isnan(mx), m_from_q(np.where(qx < 1, qx, np.nan)), mx)
    exposure = np.where(np.isnan(exposure), deaths / np.where(rate > 0, rate, np.nan), exposure)
    notional = bool(np.isnan(exposure).all())
    if notional:
        if np.isnan(rate).all():
            raise MortalityError(
                f"population {population}, sex {sex}, has neither exposure nor rates. Add one of them."
            )
        if notional_exposure is None:
            raise MortalityError(
                f"population {population}, sex {sex}, has rates but no exposure. "
                "Set `notional_exposure` to the years of exposure to assume in each cell."
            )
        exposure = np.full(len(rows), notional_exposure)
    deaths = np.where(np.isnan(deaths), rate * exposure, deaths)
    usable = (exposure > 0) & ~np.isnan(deaths)
    if deaths[usable].sum() > exposure[usable].sum():
        raise MortalityError(
            f"population {population}, sex {sex}, has more deaths than years of exposure. "
            "Check that the two columns are not swapped, and that rates are per 1, not per 1,000."
        )
    unexposed = (deaths > 0) & ~usable
    years, ages = (np.arange(int(values.min()), int(values.max()) + 1) for values in (year, age))
    grids = np.zeros((2, len(years), len(ages)))
    grids[:, year[usable].astype(int) - years[0], age[usable].astype(int) - ages[0]] = deaths[usable], exposure[usable]
    from_qx = notional and bool(np.isnan(mx).all())
    cells = tuple(zip(map(int, year[unexposed]), map(int, age[unexposed]), strict=True))
    return Counts(population, sex, ages, years, grids[0], grids[1], notional, from_qx, cells)
