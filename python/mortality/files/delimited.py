"""Split text into rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

from mortality.core.errors import MortalityError
from mortality.files.limits import MAX_COLUMNS, MAX_TITLE_ROWS
from mortality.files.text import read_lines

Rows = Iterator[tuple[int, list[str]]]
"""Each row with the number of the line that it starts on."""

DELIMITERS = "\t;|,"
SPACES = " "
"""As a delimiter: any run of white space."""


def read_rows(path: Path, encoding: str | None = None, delimiter: str | None = None) -> tuple[str, Rows]:
    """The delimiter, and the rows with their cells trimmed."""
    lines = read_lines(path, encoding)
    head = list(islice(lines, 3 * MAX_TITLE_ROWS))
    if head and (declared := re.fullmatch(r'"?sep=([^\w"\n])"?\W*', head[0], re.IGNORECASE)):
        head[0], delimiter = "\n", delimiter or declared[1]
    delimiter = delimiter or _find_delimiter(head)
    return delimiter, _rows(chain(head, lines), delimiter, path.name)


def _find_delimiter(head: list[str]) -> str:
    """The one that splits most lines evenly. Commas count half, since they also stand in numbers and in prose."""
    filled = [line for line in head if line.strip() and not line.startswith("#")]

    def score(delimiter: str) -> float:
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            widths.update(len(row) for row in csv.reader(filled, delimiter=delimiter) if len(row) > 1)
        return max(widths.values(), default=0) / (2 if delimiter == "," else 1)

    best = max(DELIMITERS, key=score)
    spaced = sum(best not in line and len(line.split()) > 1 for line in filled)
    return SPACES if spaced > 0.8 * len(filled) else best


def _rows(lines: Iterable[str], delimiter: str, label: str) -> Rows:
    if delimiter == SPACES:
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            if len(row) > MAX_COLUMNS:
                raise MortalityError(
                    f"{label}, line {start}: there are more columns than the limit of {MAX_COLUMNS:,}. "
                    "Leave out those that the study does not use."
                )
            yield start, list(map(str.strip, row))
            start = reader.line_num + 1
    except csv.Error:
        raise MortalityError(
            f"{label}, line {start}: a cell is longer than the limit of {csv.field_size_limit():,} characters. "
            "Look there for a quotation mark that is never closed."
        ) from None
