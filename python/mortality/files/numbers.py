"""Numbers with a decimal point or comma, and with thousands separators. The patterns serve Python and DuckDB."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError

DecimalMark = Literal[".", ","]

GAPS = " '\u2019\u00a0\u202f\u2009"
"""Thousands separators that are never a decimal mark."""
CURRENCY = "^(?:[€$£]|EUR|USD|GBP|CHF)[ \u00a0\u202f]*|[ \u00a0\u202f]*(?:[€$£]|EUR|USD|GBP|CHF)$"
SHARES = {"%": 100, "‰": 1000}
MINUS = "\u2212"


class StoredNumber(str):
    """A cell that a workbook holds as a number, so that its point is a decimal point for certain."""


def other(decimal: DecimalMark) -> DecimalMark:
    return "," if decimal == "." else "."


def pattern(decimal: DecimalMark) -> str:
    """What a number looks like with this decimal mark."""
    grouped = f"[1-9][0-9]{{0,2}}(?:[{other(decimal)}{GAPS}][0-9]{{3}})+"
    decimals = f"(?:[{decimal}][0-9]*)?"
    plain = f"(?:[0-9]+{decimals}|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    return f"[-+{MINUS}]?(?:{grouped}{decimals}|{plain})(?:[ \u00a0\u202f]?[%‰])?"


@dataclass(frozen=True)
class Marks:
    """What a column shows of its decimal mark: one example of each kind of value, where it has one."""

    point: str | None = None
    comma: str | None = None
    either: str | None = None
    """A value such as 1.234, which the two marks read differently."""

    @property
    def shown(self) -> set[DecimalMark]:
        examples: dict[DecimalMark, str | None] = {".": self.point, ",": self.comma}
        return {mark for mark, example in examples.items() if example}

    def decide(self, setting: str, elsewhere: Iterable[DecimalMark] = ()) -> DecimalMark:
        """`elsewhere` holds the marks of the file's other columns, which count where this one shows none."""
        if self.point and self.comma:
            raise MortalityError(
                f"some numbers have a decimal point ({self.point}) and some a decimal comma ({self.comma}). "
                f'Correct them, or set {setting} to "." or ",".'
            )
        shown = self.shown or set(elsewhere)
        if len(shown) == 1:
            return shown.pop()
        if self.either:
            raise MortalityError(
                f"the mark in {self.either} may be a decimal mark or a thousands separator. "
                f'Set {setting} to "." or ",".'
            )
        return "."


def parse_number(cell: str, decimal: DecimalMark = ".") -> float:
    """NaN for a cell that is empty or no number. Per cent and per mille are divided out."""
    if isinstance(cell, StoredNumber):
        return float(cell)
    text = re.sub(CURRENCY, "", cell.strip())
    if not re.fullmatch(pattern(decimal), text):
        return math.nan
    plain = re.sub(f"[{other(decimal)}{GAPS}%‰]", "", text).replace(",", ".").replace(MINUS, "-")
    value = float(plain) / SHARES.get(text[-1], 1)
    return value if math.isfinite(value) else math.nan


def find_marks(cells: Iterable[str]) -> Marks:
    point, comma = re.compile(pattern(".")), re.compile(pattern(","))
    examples: dict[tuple[bool, bool], str] = {}
    for cell in cells:
        if ("." in cell or "," in cell) and not isinstance(cell, StoredNumber):
            text = re.sub(CURRENCY, "", cell.strip())
            examples.setdefault((bool(point.fullmatch(text)), bool(comma.fullmatch(text))), text)
    return Marks(examples.get((True, False)), examples.get((False, True)), examples.get((True, True)))


def parse_numbers(cells: Iterable[str], decimal: DecimalMark | None = None, setting: str = "`decimal`") -> Floats:
    """The cells as numbers, NaN where there is none. Without `decimal`, all the cells together decide the mark."""
    given = list(cells)
    mark = decimal or find_marks(given).decide(setting)
    return np.array([parse_number(cell, mark) for cell in given], dtype=float)
