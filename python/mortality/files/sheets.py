"""A table's file or frame as whole columns, so that a large one is read without a step for each cell."""

import csv
import io
import re
import unicodedata
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.files.delimited import SPACES, read_rows
from mortality.files.grid import Grid, read_grid
from mortality.files.limits import MAX_GRID_CELLS, MAX_TITLE_ROWS
from mortality.files.numbers import DecimalMark, StoredNumber, parse_number
from mortality.files.text import file_kind, find_encoding, open_bytes

MAX_CHARACTERS = 40 * MAX_GRID_CELLS


@dataclass(frozen=True)
class Sheet:
    top: Grid
    """The first rows, among which the headings stand."""
    cells: pd.DataFrame
    """The rows, by their number from 0. A column holds text, numbers, or a workbook's cells of either kind."""

    @classmethod
    def of_frame(cls, frame: pd.DataFrame) -> Self:
        columns = [
            values if values.dtype.kind in "iuf" else values.astype("str").fillna("").str.strip()
            for _, values in frame.items()
        ]
        cells = pd.DataFrame(dict(enumerate(columns))).set_axis(pd.RangeIndex(1, len(frame) + 1))
        return cls([[str(name).strip() for name in frame.columns], *as_grid(cells[:MAX_TITLE_ROWS])], cells)


def read_text(path: Path, encoding: str | None = None, limit: int = MAX_CHARACTERS) -> str:
    """A whole file at once, as `read_lines` gives it line by line."""
    with open_bytes(path) as file:
        try:
            text = io.TextIOWrapper(file, encoding or find_encoding(path)).read(limit + 1)
        except UnicodeError:
            raise MortalityError(f"{path.name}: it mixes encodings. Save it as UTF-8.") from None
    if len(text) > limit:
        raise MortalityError(f"{path.name} passes the limit of {limit:,} characters. Leave out what is not needed.")
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").rstrip("\x1a"))


def read_top(path: Path, encoding: str | None) -> Grid:
    """The first rows of a text file, by which a publisher's layout is known."""
    rows = [row for _, row in islice(read_rows(path, encoding)[1], MAX_TITLE_ROWS)]
    return [row + [""] * (max(1, *map(len, rows)) - len(row)) for row in rows]


def read_sheet(path: Path, sheet: str | None = None, encoding: str | None = None) -> Sheet:
    if file_kind(path) == "text":
        cells = _read_delimited(path, encoding)
    else:
        cells = pd.DataFrame(read_grid(path, sheet), dtype=object)
    return Sheet(as_grid(cells[:MAX_TITLE_ROWS]), cells)


def _read_delimited(path: Path, encoding: str | None) -> pd.DataFrame:
    """Arrow parses the rows of the usual width, and hands back the others, such as titles and notes."""
    delimiter, rows = read_rows(path, encoding)
    widths = [len(row) for _, row in islice(rows, 3 * MAX_TITLE_ROWS) if row]
    if not widths:
        return pd.DataFrame()
    text = read_text(path, encoding)
    if delimiter == SPACES:
        text = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", text))
    names = [str(place) for place in range(max(set(widths), key=widths.count))]
    others: dict[int, str] = {}

    def keep_aside(row: Any) -> str:
        others[row.number - 1] = row.text
        return "skip"

    data = text.encode()
    try:
        table = pyarrow.csv.read_csv(
            io.BytesIO(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=keep_aside
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False),
        )
        ragged = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in others.values()]
    except (pa.ArrowInvalid, csv.Error):
        raise MortalityError(f"{path.name}: it cannot be split into cells. Look for an open quotation mark.") from None
    if (len(table) + len(ragged)) * max(map(len, [names, *ragged])) > MAX_GRID_CELLS:
        raise MortalityError(
            f"{path.name} has more cells than the limit of {MAX_GRID_CELLS:,}. Leave out what is not needed."
        )
    cells = table.to_pandas().set_axis(range(len(names)), axis=1)
    if ragged:
        cells.index = pd.Index(np.delete(np.arange(len(cells) + len(ragged)), list(others)))
        cells = (
            pd.concat([cells, pd.DataFrame(map(dict, map(enumerate, ragged)), list(others), dtype="str")])
            .sort_index()
            .fillna("")
        )
    return pd.DataFrame({place: values.str.strip(' \t\n\u00a0\u202f"') for place, values in cells.items()})


def as_text(cell: Any) -> str:
    return cell if isinstance(cell, str) else "" if pd.isna(cell) else StoredNumber(f"{cell:.15g}")


def as_grid(cells: pd.DataFrame) -> Grid:
    return [list(map(as_text, row)) for row in cells.to_numpy(dtype=object)]


def distinct(column: "pd.Series[Any]") -> tuple[Ints, list[str]]:
    """The different texts of a column, after the place of each cell's text among them."""
    places, found = pd.factorize(column, use_na_sentinel=False)
    return places, list(map(as_text, found.tolist()))


def mark_examples(column: "pd.Series[Any]") -> list[str]:
    """The cells that may show the decimal mark. Of those such as 0.012 or 1.2e-05, one for each mark is enough."""
    if column.dtype.kind in "iuf":
        return []
    texts = column.astype("str")
    is_clear, has_comma = texts.str.match("0[.,]|[1-9][.,][0-9]*[eE]"), texts.str[1:2] == ","
    first = [column.iloc[found.argmax()] for found in (is_clear & has_comma, is_clear & ~has_comma) if found.any()]
    return first + distinct(column[~is_clear])[1]


def as_numbers(column: "pd.Series[Any]", decimal: DecimalMark) -> Floats:
    """NaN for a cell that is empty or no number. Arrow converts bare digits, and `parse_number` every other form."""
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    texts = pa.array(column.astype("str"))
    is_bare = pc.match_substring_regex(texts, f"^[0-9]{{1,20}}(?:[{decimal}][0-9]+)?(?:[eE]-[0-9][0-9]?)?$")
    bare = texts.filter(is_bare)
    numbers, where = np.empty(len(column)), np.asarray(is_bare)
    numbers[where] = pc.cast(pc.replace_substring(bare, ",", ".") if decimal == "," else bare, pa.float64())
    places, others = distinct(column[~where])
    numbers[~where] = np.array([parse_number(text, decimal) for text in others])[places]
    return numbers
