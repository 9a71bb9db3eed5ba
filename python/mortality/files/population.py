"""Publishers' population files as one frame in the layout of the population input."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Protocol

import numpy as np
import pandas as pd

from mortality.core.errors import MortalityError
from mortality.files.destatis import is_destatis, parse_destatis
from mortality.files.eurostat import eurostat_population, is_eurostat, is_used
from mortality.files.grid import Grid, read_grid
from mortality.files.hmd import HmdFile, is_hmd, parse_hmd
from mortality.files.social_security import is_social_security, parse_social_security

KEYS = ["population", "sex", "year", "age"]
HMD_KEYS = ["sex", "year", "side", "age"]


def is_published(grid: Grid) -> bool:
    """Whether these first rows are those of the HMD, Destatis, US Social Security or Eurostat."""
    return is_hmd(grid) or is_destatis(grid) or is_social_security(grid) or is_eurostat(grid)


class PopulationKeys(Protocol):
    """What the study says of the files."""

    @property
    def sheet(self) -> str | None: ...
    @property
    def encoding(self) -> str | None: ...
    @property
    def delimiter(self) -> str | None: ...
    @property
    def columns(self) -> Mapping[str, str | None]: ...
    def sex_of(self, file_name: str) -> str | None: ...


def read_published(paths: Sequence[Path], keys: PopulationKeys) -> pd.DataFrame:
    """As `published_population`. The files need no `columns`, so a header that those name finds the right values."""
    grids = {path: read_grid(path, keys.sheet, keys.encoding, keys.delimiter, is_used) for path in paths}
    named = {key: header for key, header in keys.columns.items() if header}
    # A life table's d(x) and L(x) give its rates, if the study takes both.
    counts = {key: named[key] for key in ("deaths", "exposure") if {"deaths", "exposure"} <= set(named)}
    sexes = {path.name: sex for path in paths if (sex := keys.sex_of(path.name))}
    cells = published_population(grids, sexes, counts)
    return cells.assign(**{name: cells.get(key, np.nan) for key, name in named.items() if name not in cells})


def published_population(
    grids: Mapping[Path, Grid], sexes: Mapping[str, str] = {}, counts: Mapping[str, str] = {}
) -> pd.DataFrame:
    """population, sex, year and age, with those of deaths, exposure, mx and qx that the files give.

    Social Security's files take their sex from `sexes`, by file name, and further columns from `counts`.
    """
    countries: dict[str, dict[Path, HmdFile]] = defaultdict(dict)
    frames, eurostat = [], {}
    for path, grid in grids.items():
        if is_hmd(grid):
            file = parse_hmd(grid, path.name)
            countries[file.country][path] = file
        elif is_eurostat(grid):
            eurostat[path.name if path.name not in eurostat else str(path)] = grid
        elif is_social_security(grid):
            cells = parse_social_security(grid, path.name, sexes.get(path.name), counts)
            frames.append(cells.assign(population="USA"))
        else:
            frames.append(parse_destatis(grid, path.name).drop(columns="period").assign(population="Germany"))
    frames += [eurostat_population(eurostat)] if eurostat else []
    for country, files in countries.items():
        frames.append(_join_hmd(_hmd_code(list(files)) or country, list(files.values())))
    cells = pd.concat(frames, ignore_index=True)
    _refuse_overlap(cells, KEYS, "rates")
    return cells.sort_values(KEYS, ignore_index=True)


def _hmd_code(paths: list[Path]) -> str | None:
    """The HMD's code for the population, from USA.Deaths_1x1.txt, USA/Deaths_1x1.txt or USA/STATS/Deaths_1x1.txt."""
    for path in paths:
        folder = path.parent.parent if path.parent.name == "STATS" else path.parent
        for name in (path.name.split(".")[0], folder.name):
            if re.fullmatch(r"[A-Z]{3}(?:[A-Z]{1,4}|_[A-Z]{2,3})?", name) and name not in ("HMD", "DATA"):
                return name
    return None


def _join_hmd(name: str, files: list[HmdFile]) -> pd.DataFrame:
    def measure(column: str, life_table: bool) -> pd.Series:
        parts = [file.cells for file in files if column in file.cells and file.is_life_table == life_table]
        cells = pd.concat(parts) if parts else files[0].cells[:0].assign(**{column: 0.0})
        _refuse_overlap(cells, HMD_KEYS, f"{column} of {name}")
        return cells.set_index(HMD_KEYS)[column]

    observed = {column: measure(column, life_table=False) for column in ("deaths", "exposure", "mx")}
    cells = pd.concat({**observed, "table_mx": measure("mx", True), "qx": measure("qx", True)}, axis=1)
    # A life table's rates are smoothed at high ages, so only the observed rates stand in for a missing file.
    if observed["exposure"].empty:
        cells["exposure"] = (cells["deaths"] / cells["mx"]).where((cells["deaths"] > 0) & (cells["mx"] > 0))
    if observed["deaths"].empty:
        cells["deaths"] = cells["exposure"] * cells["mx"]
    cells["mx"] = cells["mx"].where(cells.index.isin(observed["mx"].index), cells.pop("table_mx"))
    cells = cells.dropna(axis=1, how="all").reset_index()
    if not {"mx", "qx"} & set(cells) and not {"deaths", "exposure"} <= set(cells):
        raise MortalityError(f"{name}: deaths or exposures alone give no rate. List both files, or add Mx_1x1.txt.")
    before = name + " before the border change of " + cells["year"].astype(str)
    return cells.assign(population=before.where(cells["side"] == "-", name)).drop(columns="side")


def _refuse_overlap(cells: pd.DataFrame, keys: list[str], what: str) -> None:
    twice = cells[cells.duplicated(keys)]
    if len(twice):
        first = twice.iloc[0]
        raise MortalityError(
            f"two files give the {what} for sex {first['sex']} at age {first['age']} in {first['year']}. Leave one out."
        )
