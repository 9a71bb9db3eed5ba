"""Eurostat's deaths (demo_magec), populations on 1 January (demo_pjan) and life tables (demo_mlifetable).

They come as TSV, with a line for each series, or as SDMX-CSV, with a line for each value in codes or in words.
"""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from mortality.core.errors import MortalityError, located
from mortality.core.sexes import BOTH_SEXES, SEX_CODES
from mortality.files.grid import Grid
from mortality.files.labels import read_span
from mortality.files.limits import MAX_TITLE_ROWS
from mortality.files.numbers import parse_numbers

KEYS = ["population", "sex", "year", "age"]
SEXES = {code: sex for sex in "MF" for code in SEX_CODES[sex]} | dict.fromkeys(("t", *BOTH_SEXES), "U")
RATES = {"mx": r"deathrate|.*\(mx\)", "qx": r"probdeath|.*\(qx\)"}
DATA_SETS = {"deaths": "magec|r_magec", "alive": "pjan|r_d2jan"}
UNUSED = re.compile(r"\b(?:LIFEXP|PROBSURV|PYLIVED|SURVIVORS|TOTPYLIVED)(?::[^,]*)?,[MFT](?::\w*)?,Y")


def is_eurostat(grid: Grid) -> bool:
    return _header(grid) is not None


def is_used(row: list[str]) -> bool:
    """Five of the seven measures of a life table are not. Without them the whole data set fits in a grid."""
    return not UNUSED.search(",".join(row[:7]))


def _header(grid: Grid) -> int | None:
    for line, row in enumerate(grid[:MAX_TITLE_ROWS]):
        text = ",".join(row).lower()
        if {"sex", "age", "geo"} <= set(re.split(r"\W+", text)) and re.search(r"geo[\\/]time|\bobs_value\b", text):
            return line
    return None


def eurostat_population(grids: Mapping[str, Grid]) -> pd.DataFrame:
    """population, sex, year and age, with deaths and exposure or with mx and qx. `grids` go by file name.

    The exposure of a year is the mean of the numbers alive at that age on its first day and on the next year's.
    """
    files = {label: _values(grid, label) for label, grid in grids.items()}
    unnamed = sorted(
        (one for one in files.values() if one["measure"].isna().all()), key=lambda one: one["value"].mean()
    )
    lacking = [name for name in DATA_SETS if not any((one["measure"] == name).any() for one in files.values())]
    is_alike = len(unnamed) == 2 and 2 * unnamed[0]["value"].mean() > unnamed[1]["value"].mean()
    if is_alike or len(unnamed) not in (0, len(lacking)):
        raise MortalityError(
            f"{', '.join(grids)}: give Eurostat's deaths (demo_magec) with its population on 1 January (demo_pjan), "
            "and keep those codes in the files' names. Or give its life tables (demo_mlifetable)."
        )
    for one, name in zip(unnamed, lacking, strict=False):  # fewer die than live
        one["measure"] = name
    rows = pd.concat(files.values())
    if len(twice := rows[rows.duplicated([*KEYS, "measure"])]):
        place = "{population}, sex {sex}, age {age} in {year}".format_map(twice.iloc[0])
        raise MortalityError(f"{', '.join(grids)}: the value for {place} stands twice. Download each data set once.")
    cells = rows.pivot(index=KEYS, columns="measure", values="value").rename_axis(columns=None)
    if set(DATA_SETS).isdisjoint(cells):
        return cells.reset_index()
    if not set(DATA_SETS) <= set(cells):
        raise MortalityError(f"{', '.join(grids)}: a rate needs both demo_magec and demo_pjan. List both files.")
    alive = cells.pop("alive")
    cells["exposure"] = (alive + alive.rename(lambda year: year - 1, level="year").reindex(alive.index)) / 2
    if (cells := cells.dropna(subset=["deaths", "exposure"])).empty:
        raise MortalityError(
            f"{', '.join(grids)}: no year has deaths, and a population at its start and end. Download the same "
            "countries, and one more year of demo_pjan."
        )
    return cells.reset_index()


def _values(grid: Grid, label: str) -> pd.DataFrame:
    """The keys, `measure` and `value` at single ages. Totals, open groups and unknown ages are left out."""
    rows = _long_rows(grid, label)

    def coded(column: str) -> "pd.Series[str]":
        """With labels, a cell reads `Y1:1 year`."""
        return rows[column].map({text: text.split(":")[0].strip() for text in rows[column].unique()})

    spans = {text: read_span(text) for text in coded("age").unique()}
    ages = {text: span.first for text, span in spans.items() if span and span.is_single}
    if len(ages) < 2:
        raise MortalityError(f"{label} holds age bands or totals, and no single ages. Download it by single age.")
    keys = {"population": coded("geo"), "sex": coded("sex").str.lower().map(SEXES), "age": coded("age").map(ages)}
    cells = pd.DataFrame(keys | {"year": coded("time_period"), "measure": _measure(rows, label)})
    # A flag follows its value after a space, and a colon stands for none.
    texts = {text: re.sub(r"(?:^:|\s)\s*[a-zA-Z@]*$", "", text) for text in rows["obs_value"].unique()}
    with located(label):
        numbers = dict(zip(texts, parse_numbers(texts.values()), strict=True))
    cells["value"] = rows["obs_value"].map(numbers)
    is_odd = (rows["obs_value"].map(texts) != "") & ~(cells["value"] >= 0)
    years = [year for year in cells["year"].unique() if re.fullmatch(r"[0-9]{4}(\.0)?", year)]
    for column, wrong, expected in (
        ("time_period", ~cells["year"].isin(years), "a year"),
        ("sex", cells["sex"].isna() & ~coded("sex").isin(["UNK", "Unknown"]), "M, F or T"),
        ("obs_value", is_odd, "a number of 0 or more"),
    ):
        if wrong.any():
            row = rows[wrong].iloc[0]
            place = "{geo:.40}, {age:.40}, {time_period:.10}".format_map(row)
            raise MortalityError(f'{label}, at {place}: "{row[column]:.40}" is not {expected}. Download it again.')
    cells = cells.dropna(subset=["sex", "age", "value", *(["measure"] if "indic_de" in rows else [])])
    if cells.empty:
        raise MortalityError(f"{label} holds no deaths, population, DEATHRATE or PROBDEATH. Download one of these.")
    return cells.astype({"year": float}).astype({"year": int, "age": int})


def _long_rows(grid: Grid, label: str) -> pd.DataFrame:
    """Text under Eurostat's names in lower case, with a row for each value."""
    top = _header(grid) or 0
    header, body = [cell.lower() for cell in grid[top]], [row for row in grid[top + 1 :] if any(row[1:])]
    if "obs_value" in header:
        rows = pd.DataFrame(body, columns=header, dtype=object)
        rows = rows.loc[:, ~rows.columns.duplicated()]
    else:
        width = 1 + next((place for place, cell in enumerate(header) if re.search(r"[\\/]time", cell)), 0)
        names = re.split(r"[\\/]", ",".join(header[:width]))[0].split(",")
        series = [",".join(row[:width]).split(",") for row in body]
        if any(len(codes) != len(names) for codes in series):
            raise MortalityError(f"{label}: a line does not have the codes that the header names. Download it again.")
        places = [place for place in range(width, len(header)) if header[place]]
        rows = pd.DataFrame(series, columns=names, dtype=object).loc[np.repeat(range(len(body)), len(places))]
        rows["time_period"] = [header[place] for place in places] * len(body)
        rows["obs_value"] = [row[place] for row in body for place in places]
    if rows.empty or rows.columns.has_duplicates or not {"sex", "age", "geo", "time_period"} <= set(rows):
        raise MortalityError(f"{label} has no rows, or not Eurostat's columns. Download it again.")
    return rows.reset_index(drop=True)


def _measure(rows: pd.DataFrame, label: str) -> "pd.Series[str] | str | None":
    """A TSV file does not say what it counts, but its name may."""
    if "indic_de" in rows:
        texts = rows["indic_de"].unique()
        kinds = {text: name for text in texts for name, words in RATES.items() if re.match(words, text.lower())}
        return rows["indic_de"].map(kinds)
    flows = [rows[column].iloc[0] for column in ("dataflow", "structure_id") if column in rows]
    if not (code := re.search(r"demo_((?:r_)?[a-z0-9]+)", " ".join([*flows, label]).lower())):
        return None
    for name, codes in DATA_SETS.items():
        if re.fullmatch(codes, code[1]):
            return name
    raise MortalityError(f"{label} is Eurostat's {code[0]}. Give demo_magec with demo_pjan, or demo_mlifetable.")
