"""A CSV file or a workbook as a header and the rows below it."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from mortality.core.errors import MortalityError
from mortality.files.delimited import DELIMITERS, Rows, read_rows
from mortality.files.limits import MAX_TITLE_ROWS
from mortality.files.text import file_kind
from mortality.files.workbook import sheet_names, sheet_rows
from mortality.ingest.columns.headers import find_header
from mortality.study.input_base import Input


@dataclass(frozen=True)
class Sheet:
    head: list[tuple[int, list[str]]]
    """The first rows, each with its line."""
    rest: Rows
    top: int
    """The header's place in `head`."""
    matches: int
    """How many of the names that were looked for it holds."""
    delimiter: str | None = None

    @property
    def header(self) -> list[str]:
        return self.head[self.top][1] if self.head else []

    @property
    def body(self) -> Rows:
        """The rows below the header. They can be iterated over only once."""
        return chain(self.head[self.top + 1 :], self.rest)


def open_sheet(path: Path, spec: Input, names: Collection[str]) -> Sheet:
    """The sheet, delimiter and header row that show most of the `names`."""
    sheet = _best_sheet(path, spec, names) if file_kind(path) == "workbook" else _best_split(path, spec, names)
    if not any(sheet.header):
        raise MortalityError(f"{path.name} is empty, or has no header in its first {MAX_TITLE_ROWS} rows. Check it.")
    return sheet


def refuse_records_above(sheet: Sheet, label: str) -> None:
    """What stands above the header is passed over, so it must be a title."""
    width = sum(map(bool, sheet.header))
    for line, row in sheet.head[: sheet.top]:
        figures = sum(bool(re.fullmatch(r"[0-9][-0-9./,: ]*", cell)) for cell in row)
        if figures >= 2 and sum(map(bool, row)) > 0.7 * width:
            raise MortalityError(
                f"{label}, line {line}: a record stands above the header. Move it below, or delete it."
            )


def _sheet(rows: Rows, names: Collection[str], delimiter: str | None = None) -> Sheet:
    head = list(islice(rows, 2 * MAX_TITLE_ROWS))
    return Sheet(head, rows, *find_header([row for _, row in head], names), delimiter)


def _best_split(path: Path, spec: Input, names: Collection[str]) -> Sheet:
    def split(given: str | None) -> Sheet:
        delimiter, rows = read_rows(path, spec.encoding, given)
        return _sheet(rows, names, delimiter)

    first = split(spec.delimiter)
    if spec.delimiter or first.matches > 1:
        return first
    return max([first, *map(split, DELIMITERS)], key=lambda sheet: sheet.matches)


def _best_sheet(path: Path, spec: Input, names: Collection[str]) -> Sheet:
    sheets = {name: _sheet(sheet_rows(path, name), names) for name in sheet_names(path, spec.sheet)}
    most = max((sheet.matches for sheet in sheets.values()), default=0)
    # A sheet with a few columns fewer may still hold records.
    best = [name for name, sheet in sheets.items() if sheet.head and sheet.matches >= 0.7 * most]
    if len(best) > 1:
        raise MortalityError(
            f"{path.name} has several sheets that may hold the data. Set `sheet` to one of: {', '.join(best)}."
        )
    return sheets[best[0]] if best else _sheet(iter([]), names)
