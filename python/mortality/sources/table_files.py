"""A table or an improvement scale in a CSV file, a workbook, or a file of the SOA, HMD, Destatis or Eurostat."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mortality.core.errors import MortalityError, located
from mortality.files.destatis import is_destatis, parse_destatis
from mortality.files.eurostat import eurostat_population, is_eurostat, is_used
from mortality.files.grid import Grid, read_grid
from mortality.files.hmd import is_hmd, parse_hmd
from mortality.files.sheets import read_sheet, read_top
from mortality.files.text import file_kind
from mortality.files.workbook import sheet_names
from mortality.sources.soa_download import is_download, parse_download
from mortality.sources.table_cells import (
    OPEN_DECISION,
    TableReading,
    basis_named,
    for_sex,
    make_cells,
    open_decision_findings,
    sexes_named,
)
from mortality.sources.table_grid import read_cells
from mortality.sources.table_layout import SheetLayout
from mortality.sources.xtbml import Document
from mortality.tables.table import DEFERMENT

PROVENANCE = "Provenance"
AGE_BASIS = "Age basis"
EXPORTED_SHEET = re.compile(r"Rates|([MFU])(?: (deferment)| duration ([0-9]{1,3}))?")


def read_table_file(
    path: Path, sheet: str | None, layout: SheetLayout, unit_is_set: bool, as_scale: bool = False
) -> TableReading | Document:
    """A download of the SOA's site is a document, as its XTbML is."""
    if sheet is None and file_kind(path) == "workbook":
        names = sheet_names(path)
        exported = [found for name in names if (found := EXPORTED_SHEET.fullmatch(name))]
        if exported and set(names) - {found[0] for found in exported} == {PROVENANCE}:
            return _exported_workbook(path, exported)
        by_sex = {"".join(sexes_named(name)): name for name in names}
        if len(names) == 2 and set(by_sex) == {"M", "F"}:
            return _sheet_a_sex(path, by_sex, layout, unit_is_set, as_scale)
    top = read_top(path, layout.encoding) if file_kind(path) == "text" else read_grid(path, sheet)
    is_soas = is_download(top) and set(layout.columns or {}) <= {"age"}
    if not (is_soas or is_eurostat(top) or is_hmd(top) or is_destatis(top)):
        cells = read_sheet(path, sheet, layout.encoding)
        with located(path.name if sheet is None else f'{path.name}, sheet "{sheet}"'):
            return read_cells(cells, layout, unit_is_set, as_scale)
    grid = read_grid(path, sheet, layout.encoding, keep=is_used)
    if is_soas:
        with located(path.name):
            return parse_download(grid)
    if is_eurostat(grid):
        return _eurostat(grid, path.name)
    if is_hmd(grid):
        file = parse_hmd(grid, path.name)
        if not file.is_life_table:
            raise MortalityError(f"{path.name} is no life table. Give mltper_1x1.txt or fltper_1x1.txt.")
        return _published(file.cells[file.cells["side"] != "-"].dropna(subset="qx"))
    return _published(parse_destatis(grid, path.name))


def _sheet_a_sex(
    path: Path, sheets: dict[str, str], layout: SheetLayout, unit_is_set: bool, as_scale: bool
) -> TableReading:
    readings = []
    for sex, name in sheets.items():
        with located(f'{path.name}, sheet "{name}"'):
            readings.append(for_sex(read_cells(read_sheet(path, name), layout, unit_is_set, as_scale), sex))
    if len({(one.measure, one.by_birth_year, one.age_basis) for one in readings}) > 1:
        raise MortalityError(f"{path.name}: its two sheets are laid out differently. Give each sex its `sheet`.")
    men, women = readings
    return replace(men, cells=np.concatenate([men.cells, women.cells]), findings=men.findings + women.findings)


def _eurostat(grid: Grid, label: str) -> TableReading:
    rows = eurostat_population({label: grid})
    if "qx" not in rows or rows["population"].nunique() > 1:
        raise MortalityError(f"{label}: a table needs PROBDEATH of demo_mlifetable, for one country. Download that.")
    return _published(rows.dropna(subset="qx"))


def _published(rows: pd.DataFrame) -> TableReading:
    return TableReading(make_cells(rows["age"], rows["qx"], rows["sex"].to_numpy(dtype=str), rows["year"]))


def _exported_workbook(path: Path, sheets: list[re.Match[str]]) -> TableReading:
    """What `mortality export` wrote: the name of each sheet gives its sex and duration."""
    parts = []
    for name in sheets:
        with located(f'{path.name}, sheet "{name[0]}"'):
            cells = read_cells(read_sheet(path, name[0]), SheetLayout(), unit_is_set=False).cells
        cells["sex"] = name[1] or cells["sex"]
        cells["duration"] = DEFERMENT if name[2] else int(name[3]) if name[3] else cells["duration"]
        parts.append(cells)
    facts = [row for row in read_grid(path, PROVENANCE) if row[1:]]
    basis = next((basis_named(row[1]) for row in facts if row[0] == AGE_BASIS), None)
    codes = re.findall(OPEN_DECISION, "\n".join(row[1] for row in facts))
    return TableReading(np.concatenate(parts), age_basis=basis, findings=open_decision_findings(codes))
