"""German period life tables as GENESIS, the database of Destatis, exports them (table 12621-0001)."""

import re

import pandas as pd

from mortality.core.errors import MortalityError, located
from mortality.core.sexes import sex_named
from mortality.files.grid import Grid
from mortality.files.limits import MAX_TITLE_ROWS
from mortality.files.numbers import parse_numbers

AGE = re.compile(r"([0-9]{1,3})\s+(?:jahre?|years?)(?: und mehr| and over)?", re.I)
PERIOD = re.compile(r"([0-9]{4})/([0-9]{2}|[0-9]{4})")
MEASURE = re.compile(r"\[(\w)\(x\)\]$", re.I)
NO_VALUE = {"", "-", ".", "...", "x", "/"}
"""Destatis's signs for a value that it does not give."""


def is_destatis(grid: Grid) -> bool:
    return any(cell.lower().endswith("[q(x)]") for row in grid[:MAX_TITLE_ROWS] for cell in row)


def parse_destatis(grid: Grid, label: str) -> pd.DataFrame:
    """Columns sex, period, year, age and qx. A table for 2022/24 has that `period`, and 2023 as its `year`.

    GENESIS lets the user put sex and period above the columns or before the rows; each holds until the next.
    """
    first = next((number for number, row in enumerate(grid) if any(map(AGE.fullmatch, row))), None)
    columns = _rate_columns(grid[:first]) if first is not None else {}
    if not columns:
        raise MortalityError(f"{label}: found no column of q(x) with ages in the rows. Export table 12621-0001 again.")
    found, stub = [], dict[str, str]()
    for line, row in enumerate(grid, 1):
        labels = {key: value for cell in row[: min(columns)] for key, value in _label(cell).items()}
        stub |= labels
        if "age" in labels:
            found += [{"line": line, "text": row[place]} | stub | above for place, above in columns.items()]
        elif first is not None and line > first and any(row[place][:1].isdigit() for place in columns):
            raise MortalityError(f"{label}, line {line}: this row has a rate but no age. Export the table again.")
    cells = pd.DataFrame(found, columns=["line", "text", "sex", "period", "age"], dtype=object)
    if cells.empty or cells.isna().any(axis=None):
        raise MortalityError(f"{label}: the sex or the period of a rate is not stated. Export the table again.")
    cells = cells[~cells["text"].isin(NO_VALUE)]
    with located(label):
        cells = cells.assign(qx=parse_numbers(cells["text"]), age=cells["age"].astype(int))
    for fault, wrong in (
        ("q(x) is not a probability", ~cells["qx"].between(0, 1)),
        ("this sex, period and age stand twice", cells.duplicated(["sex", "period", "age"])),
    ):
        if wrong.any():
            raise MortalityError(f"{label}, line {cells['line'][wrong].iloc[0]}: {fault}. Export one region's table.")
    cells = cells.assign(year=[_middle_year(period) for period in cells["period"]])
    return cells[["sex", "period", "year", "age", "qx"]].reset_index(drop=True)


def _label(cell: str) -> dict[str, str]:
    if age := AGE.fullmatch(cell):
        return {"age": age[1]}
    if PERIOD.fullmatch(cell):
        return {"period": cell}
    return {"sex": sex} if (sex := sex_named(cell)) else {}


def _rate_columns(heading: Grid) -> dict[int, dict[str, str]]:
    """The columns of q(x), each with the sex and period that stand above it."""
    places = [place for row in heading for place, cell in enumerate(row) if cell.lower().endswith("[q(x)]")]
    start = min((place for row in heading for place, cell in enumerate(row) if MEASURE.search(cell)), default=0)
    columns: dict[int, dict[str, str]] = {place: {} for place in places}
    for row in heading:
        for place, above in columns.items():
            above |= _label(next((cell for cell in reversed(row[start : place + 1]) if cell), ""))
    # One heading of q(x) may span several sexes or periods; those columns would be passed over.
    for row in heading:
        for place, cell in enumerate(row[start:], start):
            if _label(cell) and place not in columns and not any(MEASURE.search(line[place]) for line in heading):
                raise MortalityError("a heading spans several columns. Export the table with q(x) as the last heading.")
    return columns


def _middle_year(period: str) -> int:
    first, last = map(int, period.split("/"))
    return first + (last - first) % 100 // 2
