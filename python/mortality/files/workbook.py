"""The rows of a spreadsheet."""

import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from mortality.core.errors import MortalityError, suggest
from mortality.files.delimited import Rows
from mortality.files.limits import MAX_COLUMNS, MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES
from mortality.files.numbers import StoredNumber
from mortality.files.xlsx import SheetFacts, sheet_facts

ERROR_CELL = "#ERROR"
# What calamine, zipfile and the XML parser raise for a damaged file.
DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    LookupError,
    SyntaxError,
)


def sheet_names(path: Path, sheet: str | None = None) -> list[str]:
    """The sheet that is asked for, or else every visible one."""
    with _opened(path) as book:
        sheets = [one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        return [one.name for one in sheets if one.visible == SheetVisibleEnum.Visible]
    names = {one.name.strip().casefold(): one.name for one in sheets}
    if sheet.strip().casefold() not in names:
        raise MortalityError(f'{path.name} has no sheet "{sheet}". {suggest(sheet, names.values())}')
    return [names[sheet.strip().casefold()]]


def sheet_rows(path: Path, name: str) -> Rows:
    with _opened(path) as book:
        facts = _facts(path, name)
        _check_size(path, facts.height, facts.width)
        sheet = book.get_sheet_by_name(name)
        if sheet.start is None:
            return
        _check_size(path, sheet.height, sheet.width)
        margin = [""] * sheet.start[1]
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells = margin + [_text(cell) for cell in row]
            if facts.errors or facts.digits:
                cells = [_as_shown(cell, (number, column), facts) for column, cell in enumerate(cells, 1)]
            yield number, cells


def _facts(path: Path, name: str) -> SheetFacts:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if "xl/workbook.xml" in archive.namelist():
                return sheet_facts(archive, name)
    return SheetFacts()


def _as_shown(cell: str, place: tuple[int, int], facts: SheetFacts) -> str:
    if place in facts.errors:
        return ERROR_CELL
    is_padded = place in facts.digits and isinstance(cell, StoredNumber) and cell.isdigit()
    return StoredNumber(cell.zfill(facts.digits[place])) if is_padded else cell


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int | float):
        return StoredNumber(int(cell) if abs(cell) < 1e15 and cell == int(cell) else cell)
    if isinstance(cell, date):
        return cell.isoformat()[:10]
    return unicodedata.normalize("NFC", str(cell).strip())


def _check_size(path: Path, height: int, width: int) -> None:
    if width > MAX_COLUMNS or height * width > MAX_SHEET_CELLS:
        raise MortalityError(
            f"{path.name}: a sheet spans more than the limit of {MAX_COLUMNS:,} columns or {MAX_SHEET_CELLS:,} "
            "cells. Delete what lies outside the data, or save it as CSV."
        )


@contextmanager
def _opened(path: Path) -> Iterator[CalamineWorkbook]:
    damaged = MortalityError(
        f"{path.name}: this is not a workbook that can be read. If it is a zip archive, unpack it; "
        "if it has a password or is damaged, save it again."
    )
    try:
        if zipfile.is_zipfile(path):
            _check_archive(path)
        with path.open("rb") as file:
            yield CalamineWorkbook.from_filelike(file)
    except DAMAGE:
        raise damaged from None
    except BaseException as error:
        # A panic in the Rust reader arrives as a class that cannot be imported.
        if type(error).__name__ == "PanicException":
            raise damaged from None
        raise


def _check_archive(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise MortalityError(
                f"{path.name}: unpacked, it is larger than the limit of {MAX_WORKBOOK_BYTES:,} bytes. Save it as CSV."
            )
