"""Files of the Human Mortality Database as published: deaths, exposures, death rates and life tables."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortality.core.errors import MortalityError, located
from mortality.core.sexes import sex_named
from mortality.files.grid import Grid
from mortality.files.limits import MAX_TITLE_ROWS
from mortality.files.numbers import parse_numbers

SEX_COLUMNS = "female", "male", "total"
MEASURES = {"deaths": "deaths", "exposure to risk": "exposure", "death rates": "mx"}
TITLE = re.compile(r"(.{1,200}?)[,\s]+(deaths|exposure to risk|death rates|life tables|population size)\b(.*)", re.I)


@dataclass(frozen=True)
class HmdFile:
    country: str
    cells: pd.DataFrame
    """sex, year, side and age, then `deaths`, `exposure` or `mx`, or for a life table `mx` and `qx`.

    The open age 110+ is 110, and a missing value is NaN. In a year in which a border moved, `side` is "-" for the
    territory before the change and "+" for the one after; otherwise it is empty.
    """

    @property
    def is_life_table(self) -> bool:
        return "qx" in self.cells


def is_hmd(grid: Grid) -> bool:
    return _heading(grid) is not None


def parse_hmd(grid: Grid, label: str) -> HmdFile:
    heading = _heading(grid)
    if heading is None:
        raise MortalityError(f"{label} lacks the title and header of an HMD file. Give it as it was published.")
    title, top = heading
    content, remarks = title[2].lower(), title[3].lower()
    if content == "population size" or "cohort" in remarks or re.search(r"lexis|\b(?!1x1\b)\d+x\d+", remarks):
        raise MortalityError(
            f"{label}: of the HMD's files, only period deaths, exposures, death rates and life tables by single "
            "age and year (1x1) can be read. Give those alone."
        )
    rows = _body(grid, top, label)
    cells = _keys(rows, label)
    if content != "life tables":
        parts = [
            cells.assign(sex=sex_named(name), **{MEASURES[content]: _values(rows, name, label)})
            for name in SEX_COLUMNS
            if name in rows
        ]
    elif sex := re.search(r"\b(female|male|total)s?\b", remarks):
        rates = {name: _values(rows, name, label) for name in ("mx", "qx") if name in rows}
        parts = [cells.assign(sex=sex_named(sex[1]), **rates)] if len(rates) == 2 else []
    else:
        raise MortalityError(f"{label}: the title does not say which sex the table is for. Give it as published.")
    if not parts:
        raise MortalityError(f"{label}, line {top + 1}: these are not the HMD's columns. Give the file as published.")
    return HmdFile(title[1].strip('#" '), pd.concat(parts, ignore_index=True))


def _words(row: list[str]) -> list[str]:
    filled = [cell for cell in row if cell]
    return filled[0].split() if len(filled) == 1 else filled


def _heading(grid: Grid) -> tuple[re.Match[str], int] | None:
    """The title, and the row of the header."""
    title = None
    for number, row in enumerate(grid[:MAX_TITLE_ROWS]):
        words = [word.lower() for word in _words(row)]
        if words[:2] == ["year", "age"]:
            return (title, number) if title and ("male" in words or "lx" in words) else None
        title = TITLE.match(" ".join(" ".join(row).split())) or title
    return None


def _body(grid: Grid, top: int, label: str) -> pd.DataFrame:
    """The cells as text, indexed by line."""
    header = [word.lower() for word in _words(grid[top])]
    rows = {line: words for line, row in enumerate(grid[top + 1 :], top + 2) if (words := _words(row))}
    if not rows or any(header.count(name) > 1 for name in ("year", "age", "mx", "qx", *SEX_COLUMNS)):
        raise MortalityError(f"{label}: there are no rows, or a column stands twice. Give the file as published.")
    for line, words in rows.items():
        if len(words) != len(header):
            raise MortalityError(f"{label}, line {line}: expected {len(header)} values. Give the file as published.")
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=header, dtype=object)


def _keys(rows: pd.DataFrame, label: str) -> pd.DataFrame:
    years = rows["year"].str.extract(r"^([0-9]{4})([-+]?)$")
    ages = rows["age"].str.extract(r"^([0-9]{1,3})\+?$")[0]
    odd = rows.index[years[0].isna() | ages.isna()]
    if len(odd):
        raise MortalityError(f"{label}, line {odd[0]}: expected a single year and age. Give the 1x1 file.")
    keys = pd.DataFrame({"year": years[0].astype(int), "side": years[1], "age": ages.astype(int)})
    if len(twice := keys.index[keys.duplicated()]):
        raise MortalityError(f"{label}, line {twice[0]}: this year and age stand twice. Give the file as published.")
    return keys


def _values(rows: pd.DataFrame, name: str, label: str) -> pd.Series:
    with located(f'{label}, column "{name}"'):
        values = parse_numbers(rows[name])
    if len(odd := rows.index[~(values >= 0) & np.asarray(rows[name] != ".")]):
        raise MortalityError(f'{label}, line {odd[0]}: "{name}" is negative or no number. Correct it.')
    return pd.Series(values, index=rows.index)
