"""A table or an improvement scale in a CSV file, a workbook, an HMD life table or a Destatis export."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from mortality.core.errors import MortalityError, located
from mortality.files.destatis import is_destatis, parse_destatis
from mortality.files.grid import read_grid
from mortality.files.hmd import is_hmd, parse_hmd
from mortality.files.text import file_kind
from mortality.files.workbook import sheet_names
from mortality.sources.table_cells import Reading, basis_named, make_cells
from mortality.sources.table_grid import read_cells
from mortality.sources.table_layout import SheetLayout
from mortality.tables.table import DEFERMENT

PROVENANCE = "Provenance"
AGE_BASIS = "Age basis"
EXPORTED_SHEET = re.compile(r"Rates|([MFU])(?: (deferment)| duration ([0-9]{1,3}))?")


def read_table_file(path: Path, sheet: str | None, layout: SheetLayout, unit_is_set: bool) -> Reading:
    if sheet is None and file_kind(path) == "workbook":
        names = sheet_names(path)
        exported = [found for name in names if (found := EXPORTED_SHEET.fullmatch(name))]
        if exported and set(names) - {found[0] for found in exported} == {PROVENANCE}:
            return _exported_workbook(path, exported)
    grid = read_grid(path, sheet, layout.encoding)
    if is_hmd(grid):
        file = parse_hmd(grid, path.name)
        if not file.is_life_table:
            raise MortalityError(f"{path.name} is no life table. Give mltper_1x1.txt or fltper_1x1.txt.")
        return _published(file.cells[file.cells["side"] != "-"].dropna(subset="qx"))
    if is_destatis(grid):
        return _published(parse_destatis(grid, path.name))
    with located(path.name if sheet is None else f'{path.name}, sheet "{sheet}"'):
        return read_cells(grid, layout, unit_is_set)


def _published(rows: pd.DataFrame) -> Reading:
    return Reading(make_cells(rows["age"], rows["qx"], rows["sex"].to_numpy(dtype=str), rows["year"]))


def _exported_workbook(path: Path, sheets: list[re.Match[str]]) -> Reading:
    """What `mortality export` wrote: the name of each sheet gives its sex and duration."""
    parts = []
    for name in sheets:
        cells = read_table_file(path, name[0], SheetLayout(), unit_is_set=False).cells
        cells["sex"] = name[1] or cells["sex"]
        cells["duration"] = DEFERMENT if name[2] else int(name[3]) if name[3] else cells["duration"]
        parts.append(cells)
    stated = [basis_named(row[1]) for row in read_grid(path, PROVENANCE) if row[0] == AGE_BASIS and row[1:]]
    return Reading(np.concatenate(parts), age_basis=next(iter(stated), None))
