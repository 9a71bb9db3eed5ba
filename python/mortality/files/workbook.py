"""The rows of a spreadsheet's sheets, as text.

Each format has the library that can tell a faulty cell from an empty one, since an empty exit date means no exit.
"""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from defusedxml import ElementTree

from mortality.core.errors import MortalityError, suggest
from mortality.files.dates import EXCEL_EPOCH
from mortality.files.delimited import Rows
from mortality.files.limits import MAX_COLUMNS, MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES
from mortality.files.numbers import StoredNumber

ERROR_CELL = "#ERROR"
warnings.filterwarnings("ignore", module="openpyxl")  # It warns of what it would lose in saving, and may quote a cell.


class Worksheet(NamedTuple):
    name: str
    is_visible: bool
    epoch: date
    """The day that has the number 0."""
    values: Iterable[Iterable[object]]


def read_sheets(path: Path, sheet: str | None = None) -> dict[str, tuple[date, Rows]]:
    """The epoch and the rows of the sheet that is asked for, or else of every visible one."""
    with _refusing_damage(path):
        data = path.read_bytes()
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist() if data.startswith(b"PK") else []
        if sum(part.file_size for part in parts) > MAX_WORKBOOK_BYTES:
            raise MortalityError(
                f"{path.name}: unpacked, it is larger than the limit of {MAX_WORKBOOK_BYTES:,} bytes. Save it as CSV."
            )
        is_xlsx = any(part.filename == "xl/workbook.xml" for part in parts)
        sheets = (_xlsx_sheets if is_xlsx else _ods_sheets if parts else _xls_sheets)(data)
        if not sheets:
            raise ValueError("openpyxl finds no sheets in Strict Open XML")
    named = [one for one in sheets if one.name.strip().casefold() == (sheet or "").strip().casefold()]
    if sheet and not named:
        raise MortalityError(f'{path.name} has no sheet "{sheet}". {suggest(sheet, [one.name for one in sheets])}')
    return {one.name: (one.epoch, _rows(path, one)) for one in (named if sheet else sheets) if sheet or one.is_visible}


def sheet_names(path: Path, sheet: str | None = None) -> list[str]:
    return list(read_sheets(path, sheet))


def _xlsx_sheets(data: bytes) -> list[Worksheet]:
    import openpyxl  # The libraries are slow to import, and most studies have no workbook.

    load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)

    def cells(book: Any, name: str, first_row: int = 1) -> Iterator[Any]:
        book[name].reset_dimensions()  # Some programs state a sheet's size wrongly.
        yield from book[name].iter_rows(min_row=first_row)

    def values(name: str) -> Iterator[list[object]]:
        results = None  # A cell gives either its formula or its result, so the first formula starts a second reading.
        for number, row in enumerate(cells(book, name), 1):
            if results is None and any(cell.data_type == "f" for cell in row):
                results = cells(load(io.BytesIO(data), data_only=True), name, number)
            yield list(map(value, row, next(results) if results else row))

    def value(cell: Any, result: Any) -> object:
        if result.data_type == "e" or (cell.data_type == "f" and result.value is None and result.data_type != "str"):
            return ERROR_CELL
        return _padded(result.value, cell.number_format) if type(result.value) is int else result.value

    book = load(io.BytesIO(data))
    epoch = book.epoch.date()
    return [Worksheet(one.title, one.sheet_state == "visible", epoch, values(one.title)) for one in book.worksheets]


def _xls_sheets(data: bytes) -> list[Worksheet]:
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE and 1 <= cell.value <= (date.max - epoch).days:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
            return _padded(int(cell.value), book.format_map[book.xf_list[cell.xf_index].format_key].format_str)
        return {xlrd.XL_CELL_ERROR: ERROR_CELL, xlrd.XL_CELL_BOOLEAN: bool(cell.value)}.get(cell.ctype, cell.value)

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    epoch = date(1904, 1, 1) if book.datemode else EXCEL_EPOCH
    return [Worksheet(one.name, not one.visibility, epoch, (map(value, row) for row in one)) for one in book.sheets()]


def _ods_sheets(data: bytes) -> list[Worksheet]:
    """Calamine gives an error as an empty cell, so the errors are looked up in the XML. It also reads xlsb files."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    def values(name: str) -> Iterator[list[object]]:
        rows: list[list[object]] = [list(row) for row in book.get_sheet_by_name(name).to_python(skip_empty_area=False)]
        for row, column in errors.get(name, ()):
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] = [*(rows[row] + [""] * column)[:column], ERROR_CELL, *rows[row][column + 1 :]]
        yield from rows

    book, (epoch, errors) = CalamineWorkbook.from_filelike(io.BytesIO(data)), _ods_facts(data)
    visible = {one.name: one.visible == SheetVisibleEnum.Visible for one in book.sheets_metadata}
    return [Worksheet(name, is_visible, epoch, values(name)) for name, is_visible in visible.items()]


def _ods_facts(data: bytes) -> tuple[date, dict[str, list[tuple[int, int]]]]:
    """The epoch, and by sheet the row and column of each cell that shows an error or has a formula without a result."""
    epoch, errors, found, row, column = EXCEL_EPOCH, {}, [], 0, 0
    content = zipfile.Path(io.BytesIO(data), "content.xml")
    for _, element in ElementTree.iterparse(content.open("rb")) if content.exists() else ():
        tag, given = element.tag.rpartition("}")[2], {key.rpartition("}")[2]: one for key, one in element.items()}
        if tag.endswith("table-cell"):
            kind, repeats = given.get("value-type"), int(given.get("number-columns-repeated", 1))
            shows_error = re.match("#[A-Z]|Err:", "".join(element.itertext()).strip())
            if kind == "error" or ("formula" in given and (shows_error or not (kind or len(element)))):
                found += [(row, column + step) for step in range(min(repeats, MAX_COLUMNS))]
            column += repeats
        elif tag == "table-row":
            repeats, own = int(given.get("number-rows-repeated", 1)), [one for at, one in found[-column:] if at == row]
            found += [(row + step, one) for one in own for step in range(1, min(repeats, MAX_SHEET_CELLS // column))]
            row, column = row + repeats, 0
            element.clear()
        elif tag == "table":
            errors[given["name"]], found, row = found, [], 0
        elif tag == "null-date":
            epoch = date.fromisoformat(given.get("date-value", str(epoch))[:10])
    return epoch, errors


def _padded(number: int, number_format: str | None) -> object:
    """A format such as 000000 shows a policy number with its leading zeros."""
    width = len(number_format or "")
    return StoredNumber(f"{number:0{width}}") if 1 < width <= 40 and number_format == "0" * width else number


def _rows(path: Path, sheet: Worksheet) -> Rows:
    """A row ends with its last filled cell."""
    with _refusing_damage(path):
        width = 1
        for number, values in enumerate(sheet.values, 1):
            row = list(map(_text, values))
            while row and not row[-1]:
                row.pop()
            width = max(width, len(row))
            if width > MAX_COLUMNS or (number * width if row else number) > MAX_SHEET_CELLS:
                raise MortalityError(
                    f"{path.name}: a sheet spans more than the limit of {MAX_COLUMNS:,} columns or "
                    f"{MAX_SHEET_CELLS:,} cells. Delete what lies outside the data, or save it as CSV."
                )
            yield number, row


def _text(cell: object) -> str:
    if cell is None or isinstance(cell, StoredNumber):
        return cell or ""
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int | float):
        return StoredNumber(int(cell) if abs(cell) < 1e15 and cell == int(cell) else float(cell))
    if isinstance(cell, date):
        return cell.isoformat()[:10]
    return unicodedata.normalize("NFC", str(cell).replace("_x000D_", "").strip())


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    """The libraries raise errors of every kind for a damaged file. Calamine's panic is not even an `Exception`."""
    try:
        yield
    except (MortalityError, GeneratorExit, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:
        raise MortalityError(
            f"{path.name}: this is not a workbook that can be read. If it is a zip archive, unpack it; if it has a "
            "password, is damaged or is in the Strict Open XML format, save it again as an ordinary xlsx file."
        ) from None
