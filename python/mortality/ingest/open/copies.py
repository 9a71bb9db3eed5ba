"""Rewrite a file that DuckDB cannot take as it is."""

from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from mortality.core.errors import MortalityError
from mortality.files.numbers import StoredNumber
from mortality.files.text import read_lines
from mortality.ingest.columns.headers import WantedColumn
from mortality.ingest.open.sheets import Sheet

RAGGED = " ragged"
"""The column that marks a line whose cells do not fit the header. No header starts with a space."""
BATCH = 100_000
"""The number of cells that are held in memory at once."""


def write_transcoded(path: Path, encoding: str | None, first_line: int, to: Path) -> None:
    """Write a copy in UTF-8 without titles and empty lines. It is quick, because lines are not split into cells."""
    with to.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(line for line in islice(read_lines(path, encoding), first_line - 1, None) if line != "\n")


def write_copy(
    sheet: Sheet, found: Mapping[WantedColumn, int], ragged_lines: str, label: str, name: str, to: Path
) -> None:
    """Parse the file row by row into a scratch Parquet file of text. Unread columns are included for their survey."""
    places = range(len(sheet.header))
    numeric = {place for column, place in found.items() if column.kind in ("number", "integer")}
    schema = pa.schema([*((sheet.header[place], pa.string()) for place in places), (RAGGED, pa.bool_())])
    records = _records(sheet, sorted(set(found.values())), ragged_lines, label, name)
    with to.open("wb") as file, pq.ParquetWriter(file, schema) as writer:
        while batch := list(islice(records, BATCH // len(sheet.header))):
            rows = [[*(row or ()), *[""] * (len(places) - len(row or ()))] for row in batch]
            columns = [_cells([row[place] for row in rows], place in numeric) for place in places]
            writer.write_table(pa.table([*columns, [row is None for row in batch]], schema=schema))


def _cells(cells: list[str], numeric: bool) -> list[str | None]:
    if numeric:
        cells = [_without_mark(cell) if isinstance(cell, StoredNumber) else cell for cell in cells]
    # ="007" is how exports keep Excel from dropping the zeros.
    return [(cell[2:-1] if cell[:2] == '="' and cell[-1] == '"' else cell) or None for cell in cells]


def _without_mark(number: str) -> str:
    """1.234 as 1234e-3, which reads the same whichever decimal mark the text cells beside it have."""
    sign, digits, exponent = Decimal(number).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"


def _takes_in_rows(row: list[str], delimiter: str, places: list[int], width: int) -> bool:
    """An address may hold line ends and commas, but not a whole row's worth; a column that we read holds none."""
    return any(
        "\n" in cell and cell.count(delimiter) >= (1 if place in places else width - 1)
        for place, cell in enumerate(row)
    )


def _records(sheet: Sheet, places: list[int], ragged_lines: str, label: str, name: str) -> Iterator[list[str] | None]:
    """Every row but empty ones, comments and repeats of the header. None stands for a row that is to be rejected."""
    header, delimiter = sheet.header, sheet.delimiter
    named = max(place for place, cell in enumerate(header, 1) if cell)
    # Some programs end the header, or else every row, with one more delimiter.
    usual = Counter(len(row) for _, row in sheet.head[sheet.top + 1 :] if any(row)).most_common(1)
    widths = {len(header), *(width for width, _ in usual if width >= named)}
    for line, row in sheet.body:
        if not any(row) or row == header or (row[0][:2] == "# " and len(row) not in widths):
            continue
        if delimiter and "\n" in "".join(row) and _takes_in_rows(row, delimiter, places, named):
            raise MortalityError(
                f"{label}, line {line}: a quotation mark opens here and takes in the next rows. Delete or close it."
            )
        if len(row) in widths and not any(row[len(header) :]):
            yield row
        elif len(row) == 1 or ragged_lines == "reject":
            yield None
        elif ragged_lines == "pad" and not any(row[len(header) :]):
            yield row + [""] * (len(header) - len(row))
        else:
            raise MortalityError(
                f"{label}, line {line}: it has {len(row)} cells and the header has {len(header)}. Look there for a "
                f"stray delimiter or quotation mark. Or set inputs.{name}.ragged_lines to `reject`, or to `pad` if "
                "the file leaves out empty cells at the ends of lines."
            )
