"""DuckDB reads every CSV file: as it stands if it is a plain table in UTF-8, and otherwise from a plain copy."""

import codecs
import csv
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from pathlib import Path

import duckdb

from mortality.core.errors import MortalityError
from mortality.files.limits import MAX_LINE
from mortality.files.numbers import StoredNumber
from mortality.files.text import GZIP, first_bytes, read_blocks
from mortality.ingest.columns.headers import WantedColumn
from mortality.ingest.open.sheets import RecordSheet
from mortality.ingest.sql import literal, path_literal

RAGGED = " ragged"
"""The column that marks a line whose cells do not fit the header. No header starts with a space."""
NEED_REWRITING = b"\0", b"\x1a", b'="', codecs.BOM_UTF8
"""DuckDB would keep these in a cell: a zero byte, Ctrl-Z, a formula such as ="007", and the seam of joined files."""


def csv_sql(path: Path, delimiter: str, columns: Iterable[str], skip: int = 0, options: str = "") -> str:
    """The table expression for a file's rows as text. DuckDB's mode that is not strict drops characters silently."""
    compression = "gzip" if first_bytes(path).startswith(GZIP) else "none"
    types = ", ".join(f"{literal(name)}: '{'boolean' if name == RAGGED else 'varchar'}'" for name in columns)
    return (
        f"read_csv({path_literal(path.absolute())}, auto_detect = false, header = false, skip = {skip}, "
        f"delim = {literal(delimiter)}, quote = '\"', escape = '\"', compression = '{compression}', "
        f"hive_partitioning = false, columns = {{{types}}}{options})"
    )


def column_names(width: int) -> list[str]:
    return [f"c{place}" for place in range(width)]


def count_plain_rows(path: Path, sheet: RecordSheet) -> int | None:
    """The number of records, if each line below the header is one and DuckDB reads it as the header's cells."""
    delimiter, width = sheet.delimiter or " ", len(sheet.header)
    is_utf8 = sheet.encoding and codecs.lookup(sheet.encoding).name in ("utf-8", "ascii")
    is_one_line = all(line == sheet.header_line + 1 for line, _ in sheet.head[sheet.top + 1 : sheet.top + 2])
    if not (is_utf8 and is_one_line) or width < 2 or delimiter == " " or (lines := _count_lines(path)) is None:
        return None
    # Here a missing cell is null and an empty one is not, so a spare column shows the length of each row.
    options = f", null_padding = true, nullstr = e'\\n', allow_quoted_nulls = false, max_line_size = {MAX_LINE}"
    source = csv_sql(path, delimiter, column_names(width + 1), sheet.header_line, options)
    fits = f"c{width - 1} is not null and c{width} is null"
    is_filled = " or ".join(f"c{place} >= '!'" for place in range(min(width, 5)))
    named = next(place for place, header in enumerate(sheet.header) if header)
    is_header = (
        f"contains(c{named}, {literal(sheet.header[named])}) and trim(c{named}) = {literal(sheet.header[named])}"
    )
    query = f"select count(*), count(*) filter ({fits} and ({is_filled}) and not ({is_header})) from {source}"
    try:
        with duckdb.connect() as connection:
            ((rows, records),) = connection.sql(query).fetchall()
    except duckdb.Error:  # Its text quotes the line. Rewriting will mend that line, or name it by its number.
        return None
    return int(rows) if rows == records == lines - sheet.header_line else None


def _count_lines(path: Path) -> int | None:
    """The number of lines without the empty ones at the end, or None if the bytes show that it needs rewriting."""
    lines, block = 0, b""
    for block in read_blocks(path):
        block = block if lines else block.removeprefix(codecs.BOM_UTF8)
        has_lone_return = b"\r" in block and block.count(b"\r") != block.count(b"\r\n")
        if has_lone_return or any(sign[:1] in block and sign in block for sign in NEED_REWRITING):
            return None
        lines += block.count(b"\n")
    return lines + 1 - block.count(b"\n", len(block.rstrip(b"\r\n")))


def write_plain_copy(
    sheet: RecordSheet, found: Mapping[WantedColumn, int], ragged_lines: str, label: str, name: str, to: Path
) -> int:
    """Write the records with commas, no header and a last column for `RAGGED`. Return their number."""
    numeric = [place for column, place in found.items() if column.kind in ("number", "integer") and not sheet.delimiter]
    width, count = len(sheet.header), 0
    with to.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        for row in _records(sheet, sorted(set(found.values())), ragged_lines, label, name):
            for place in numeric if row else ():
                row[place] = _without_mark(row[place])
            writer.writerow([*row, "false"] if row else [*[""] * width, "true"])
            count += 1
    return count


def _without_mark(cell: str) -> str:
    """A stored 1.234 as 1234e-3, which reads the same whichever decimal mark the text cells beside it have."""
    if not isinstance(cell, StoredNumber):
        return cell
    sign, digits, exponent = Decimal(cell).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"


def _takes_in_rows(row: list[str], delimiter: str, places: list[int], width: int) -> bool:
    """An address may hold line ends and commas, but not a whole row's worth; a column that we read holds none."""
    return any(
        "\n" in cell and cell.count(delimiter) >= (1 if place in places else width - 1)
        for place, cell in enumerate(row)
    )


def _records(sheet: RecordSheet, places: list[int], ragged_lines: str, label: str, name: str) -> Iterator[list[str]]:
    """Every row but empty ones, comments and repeats of the header. A row that is to be rejected has no cells."""
    header, delimiter, width = sheet.header, sheet.delimiter, len(sheet.header)
    named = max(place for place, cell in enumerate(header, 1) if cell)
    # Some programs end the header, or else every row, with one more delimiter.
    usual = Counter(len(row) for _, row in sheet.head[sheet.top + 1 :] if any(row)).most_common(1)
    widths = {width, *(length for length, _ in usual if length >= named)}
    for line, row in sheet.body:
        text = "".join(row)
        if not text or row == header or (delimiter and row[0][:2] == "# " and len(row) not in widths):
            continue
        if delimiter and "\n" in text and _takes_in_rows(row, delimiter, places, named):
            raise MortalityError(
                f"{label}, line {line}: a quotation mark opens here and takes in the next rows. Delete or close it."
            )
        if '="' in text:  # ="007" is how exports keep Excel from dropping the zeros.
            row = [cell[2:-1] if cell[:2] == '="' and cell[-1] == '"' else cell for cell in row]
        may_be_padded = len(row) in widths or (ragged_lines == "pad" and len(row) > 1)
        if not delimiter or (may_be_padded and not any(row[width:])):
            yield row if len(row) == width else (row + [""] * width)[:width]
        elif len(row) == 1 or ragged_lines == "reject":
            yield []
        else:
            raise MortalityError(
                f"{label}, line {line}: it has {len(row)} cells and the header has {width}. Look there for a "
                f"stray delimiter or quotation mark. Or set inputs.{name}.ragged_lines to `reject`, or to `pad` if "
                "the file leaves out empty cells at the ends of lines."
            )
