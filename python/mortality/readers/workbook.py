"""The rows of a spreadsheet."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from mortality.errors import MortalityError, suggest
from mortality.readers.delimited import Rows
from mortality.readers.limits import MAX_COLUMNS, MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES


class StoredNumber(str):
    """A cell that the workbook holds as a number, so that its point is a decimal point for certain."""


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
        sheet = book.get_sheet_by_name(name)
        if sheet.start is None:
            return
        _check_size(path, sheet.height, sheet.width)
        for number, row in enumerate(sheet.iter_rows(), 1):
            yield number, [_text(cell) for cell in row]


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int | float):
        return StoredNumber(int(cell) if abs(cell) < 1e15 and cell == int(cell) else cell)
    if isinstance(cell, date):
        return cell.isoformat()[:10]
    return str(cell).strip()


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
    except (CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError):
        raise damaged from None
    except BaseException as error:
        # A panic in the Rust reader arrives as a class that cannot be imported.
        if type(error).__name__ == "PanicException":
            raise damaged from None
        raise


def _check_archive(path: Path) -> None:
    """The reader lays out the whole rectangle of a sheet in memory, so its stated size is checked first."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise MortalityError(
                f"{path.name}: unpacked, it is larger than the limit of {MAX_WORKBOOK_BYTES:,} bytes. Save it as CSV."
            )
        for member in archive.namelist():
            if member.startswith("xl/worksheets/") and member.endswith(".xml"):
                with archive.open(member) as file:
                    corner = re.search(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', file.read(4096))
                if corner:
                    width = sum((letter - 64) * 26**place for place, letter in enumerate(corner[1][::-1]))
                    _check_size(path, int(corner[2]), width)
