"""A small CSV file or workbook as rows of text cells, however it was saved."""

from collections.abc import Callable
from pathlib import Path

from mortality.core.errors import MortalityError
from mortality.files.delimited import Rows, read_rows
from mortality.files.limits import MAX_GRID_CELLS
from mortality.files.text import file_kind
from mortality.files.workbook import read_sheets

Grid = list[list[str]]
"""Trimmed cells in rows of equal length. Titles and empty rows are kept, so row i is line i + 1 of the file,
unless a cell above it holds a line end. `numbers.parse_numbers` turns cells into numbers."""


def read_grid(
    path: Path,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    keep: Callable[[list[str]], bool] = lambda _: True,
) -> Grid:
    """Of a text file, only the rows that pass `keep` are held."""
    kind = file_kind(path)
    if kind == "parquet":
        raise MortalityError(f"{path.name} is a Parquet file. Give a CSV file or a workbook here.")
    if kind == "text":
        return _collect((row for row in read_rows(path, encoding, delimiter)[1] if keep(row[1])), path.name)
    grids = {name: _collect(rows, path.name) for name, (_, rows) in read_sheets(path, sheet).items()}
    filled = {name: grid for name, grid in grids.items() if grid}
    if len(filled) > 1:
        raise MortalityError(f"{path.name} has several sheets. Set `sheet` to one of: {', '.join(filled)}.")
    return next(iter(filled.values()), [])


def _collect(rows: Rows, label: str) -> Grid:
    grid, width = [], 1
    for _, row in rows:
        grid.append(row)
        width = max(width, len(row))
        if len(grid) * width > MAX_GRID_CELLS:
            raise MortalityError(
                f"{label} has more cells than the limit of {MAX_GRID_CELLS:,}. Leave out what is not needed."
            )
    while grid and not any(grid[-1]):
        grid.pop()
    return [row + [""] * (width - len(row)) for row in grid]
