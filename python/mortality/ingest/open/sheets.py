"""A CSV file or a workbook as a header and the rows below it."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain, islice, tee
from pathlib import Path

from mortality.core.errors import MortalityError
from mortality.files.dates import EXCEL_EPOCH
from mortality.files.delimited import DELIMITERS, Rows, read_rows
from mortality.files.limits import MAX_TITLE_ROWS
from mortality.files.text import file_kind, find_encoding
from mortality.files.workbook import read_sheets
from mortality.ingest.columns.headers import find_header, fold
from mortality.study.input_base import Input

SEARCHED_ROWS = 2_000
"""So many rows are searched for a header that stands too low, in order to say so."""


@dataclass(frozen=True)
class RecordSheet:
    head: list[tuple[int, list[str]]]
    """The first rows, each with its line."""
    rest: Rows
    top: int
    """The header's place in `head`."""
    matches: int
    """How many of the names that were looked for it holds."""
    delimiter: str | None = None
    encoding: str | None = None
    """These two are None for a workbook."""
    epoch: date = EXCEL_EPOCH

    @property
    def header_line(self) -> int:
        return self.head[self.top][0]

    @property
    def header(self) -> list[str]:
        return self.head[self.top][1] if self.head else []

    @property
    def body(self) -> Rows:
        """The rows below the header. They can be iterated over only once."""
        return chain(self.head[self.top + 1 :], self.rest)


def open_sheet(path: Path, spec: Input, names: Collection[str]) -> RecordSheet:
    """The sheet, delimiter and header row that show most of the `names`."""
    sheet = _best_sheet(path, spec, names) if file_kind(path) == "workbook" else _best_split(path, spec, names)
    if sheet.matches < 2 and len(names) > 2:
        rest, ahead = tee(sheet.rest)
        _refuse_low_header(chain(sheet.head[MAX_TITLE_ROWS + 1 :], islice(ahead, SEARCHED_ROWS)), names, path.name)
        sheet = replace(sheet, rest=rest)
    if not any(sheet.header):
        raise MortalityError(f"{path.name} is empty, or has no header in its first {MAX_TITLE_ROWS} rows. Check it.")
    return sheet


def refuse_records_above(sheet: RecordSheet, label: str) -> None:
    """What stands above the header is passed over, so it must be a title."""
    width = sum(map(bool, sheet.header))
    for line, row in sheet.head[: sheet.top]:
        figures = sum(bool(re.fullmatch(r"[0-9][-0-9./,: ]*", cell)) for cell in row)
        if figures >= 2 and sum(map(bool, row)) > 0.7 * width:
            raise MortalityError(
                f"{label}, line {line}: a record stands above the header. Move it below, or delete it."
            )


def _refuse_low_header(rows: Rows, names: Collection[str], label: str) -> None:
    """Titles may have hidden the delimiter, so the cells are split again."""
    folded = set(map(fold, names))
    for line, row in rows:
        if len(folded.intersection(map(fold, re.split(f'["{DELIMITERS}]', ",".join(row))))) > 2:
            raise MortalityError(
                f"{label}, line {line}: the header stands below more than the limit of {MAX_TITLE_ROWS} title rows. "
                "Delete the rows above it."
            )


def _sheet(rows: Rows, names: Collection[str]) -> RecordSheet:
    head = list(islice(rows, 2 * MAX_TITLE_ROWS))
    return RecordSheet(head, rows, *find_header([row for _, row in head], names))


def _best_split(path: Path, spec: Input, names: Collection[str]) -> RecordSheet:
    def split(given: str | None) -> RecordSheet:
        delimiter, rows = read_rows(path, encoding, given)
        return replace(_sheet(rows, names), delimiter=delimiter, encoding=encoding)

    encoding = spec.encoding or find_encoding(path)
    first = split(spec.delimiter)
    if spec.delimiter or first.matches > 1:
        return first
    return max([first, *map(split, DELIMITERS)], key=lambda sheet: sheet.matches)


def _best_sheet(path: Path, spec: Input, names: Collection[str]) -> RecordSheet:
    given = read_sheets(path, spec.sheet).items()
    sheets = {name: replace(_sheet(rows, names), epoch=epoch) for name, (epoch, rows) in given}
    most = max((sheet.matches for sheet in sheets.values()), default=0)
    # A sheet with a few columns fewer may still hold records.
    best = [name for name, sheet in sheets.items() if any(row for _, row in sheet.head) and sheet.matches >= 0.7 * most]
    if len(best) > 1:
        raise MortalityError(
            f"{path.name} has several sheets that may hold the data. Set `sheet` to one of: {', '.join(best)}."
        )
    if not best:
        return _sheet(iter([]), names)
    # A column without a header can still hold values, which the survey of unread columns must see.
    sheet = sheets[best[0]]
    width = max(len(row) for _, row in sheet.head)
    rows = ((line, row + [""] * (width - len(row))) for line, row in chain(sheet.head, sheet.rest))
    return replace(sheet, head=list(islice(rows, len(sheet.head))), rest=rows)
