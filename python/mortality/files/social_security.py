"""The US Social Security Administration's period life tables, and its probabilities of death by year and age."""

import re
from collections.abc import Mapping

import pandas as pd

from mortality.core.errors import MortalityError, located
from mortality.core.sexes import sex_named
from mortality.files.grid import Grid
from mortality.files.limits import MAX_TITLE_ROWS
from mortality.files.numbers import parse_numbers


def is_social_security(grid: Grid) -> bool:
    return _header(grid) is not None


def _header(grid: Grid) -> int | None:
    """Either `Year, x, q(x), ...` or `Year, 0, 1, ...`, under a title that names a sex or with commutation columns."""
    for line, row in enumerate(grid[:MAX_TITLE_ROWS]):
        names = [re.sub(r"\s|\.0$", "", cell.lower()) for cell in row]
        if names[:3] in (["year", "x", "q(x)"], ["year", "0", "1"]):
            return line if "sex" not in names and ("n(x)" in names or _sexes(grid[:line])) else None
    return None


def _title(rows: Grid) -> str:
    return " ".join(cell for row in rows for cell in row).lower()


def _sexes(rows: Grid) -> list[str]:
    return [sex for sex in "MF" if sex in map(sex_named, re.findall(r"\w+", _title(rows)))]


def parse_social_security(grid: Grid, label: str, sex: str | None, counts: Mapping[str, str]) -> pd.DataFrame:
    """sex, year, age and qx, and the columns that `counts` names by their headers. d(x) and M(x) are no data."""
    top = _header(grid) or 0
    if re.search(r"\b(cohort|born|birth)\b", _title(grid[:top])) or label.lower().startswith("coh"):
        raise MortalityError(f"{label} goes by year of birth. Give the period tables.")
    titled = _sexes(grid[:top])
    if sex and titled and sex not in titled:
        raise MortalityError(f"{label} is given for sex {sex}, but its title names the other. Change `sex`.")
    if not sex and len(titled) != 1:
        raise MortalityError(f"{label}: its title does not say which sex it is for. Set `sex`, as in {{{label}: M}}.")
    header, rows = grid[top], [(line, row) for line, row in enumerate(grid[top + 1 :], top + 2) if any(row)]
    while rows and not rows[-1][1][0][:1].isdigit() and not any(rows[-1][1][1:]):  # notes
        rows.pop()
    if header[1].lower() == "x":
        if lacking := set(counts.values()) - set(header):
            raise MortalityError(f'{label} has no column "{lacking.pop()}". Remove `columns`: the file needs none.')
        places = {"year": 0, "age": 1, "qx": 2} | {key: header.index(name) for key, name in counts.items()}
        texts = [(line, *(row[place] for place in places.values())) for line, row in rows]
    else:
        places = dict.fromkeys(["year", "age", "qx"], 0)
        texts = [
            (line, row[0], *pair) for line, row in rows for pair in zip(header[1:], row[1:], strict=True) if pair[0]
        ]
    if not texts:
        raise MortalityError(f"{label} has no rows. Give the file as published.")
    lines, *columns = zip(*texts, strict=True)
    with located(label):
        cells = pd.DataFrame(dict(zip(places, map(parse_numbers, columns), strict=True)), index=list(lines))
    odd = cells.isna().any(axis=1) | (cells[["year", "age"]] % 1 != 0).any(axis=1) | ~cells["qx"].between(0, 1)
    if odd.any():
        raise MortalityError(f"{label}, line {odd.idxmax()}: expected a year, an age and a probability. Correct it.")
    return cells.astype({"year": int, "age": int}).assign(sex=sex or titled[0]).reset_index(drop=True)
