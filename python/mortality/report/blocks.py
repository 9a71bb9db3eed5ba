"""What a page is made of. Blocks hold plain text; the template escapes it."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mortality.versions.export.csv_file import as_text

Query = Callable[[str], pd.DataFrame]
"""Runs SQL in which `{exposure}` stands for the model mortality__exposure, and so on."""

SEXES = {"M": "men", "F": "women", "U": "both sexes"}
MAX_ROWS = 60
MAX_OPEN_ROWS = 12
"""A longer table is folded."""
MAX_LABEL = 45
"""A longer cell is a sentence."""
MAX_SAVED_ROWS = 5000
WHOLE, MONEY, PERCENT, PLAIN = ",.0f", ",.0f", ".1%", ".0f"


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class Conclusion:
    """What a section opens with."""

    text: str


@dataclass(frozen=True)
class Chart:
    title: str
    figure: dict[str, Any]


@dataclass(frozen=True)
class Form:
    """Controls that the reader works. `name` is that of a macro in forms.html, and of its script."""

    name: str
    data: dict[str, Any]


@dataclass(frozen=True)
class Listing:
    title: str
    headers: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    left_out: int = 0
    csv: str = ""
    """Its rows with every digit, to save."""
    is_folded: bool = False

    @property
    def is_prose(self) -> bool:
        return any(len(cell) > MAX_LABEL for row in self.rows for cell in row)


Block = Heading | Note | Conclusion | Chart | Form | Listing
Blocks = Iterator[Block]


def grid(
    title: str, frame: pd.DataFrame, columns: Mapping[str, str | tuple[str, str]], every_row: bool = False
) -> Blocks:
    """A table, unless it has no rows. `columns` gives each one's header, or its header and number format.

    A column without any value is left out. With `every_row`, the table is neither cut nor folded.
    """
    if frame.empty:
        return
    shown = {name: (one, "") if isinstance(one, str) else one for name, one in columns.items()}
    shown = {name: one for name, one in shown.items() if frame[name].notna().any()}
    rows = [
        [_cell(name, row[name], style) for name, (_, style) in shown.items()]
        for row in (frame if every_row else frame.head(MAX_ROWS)).to_dict("records")
    ]
    headers, styles = zip(*shown.values(), strict=True)
    saved = _csv(headers, frame[list(shown)].head(MAX_SAVED_ROWS).itertuples(index=False))
    yield Listing(
        title,
        list(headers),
        [bool(style) for style in styles],
        rows,
        len(frame) - len(rows),
        saved,
        len(rows) > MAX_OPEN_ROWS and not every_row,
    )


def facts(title: str, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> Blocks:
    """A folded table of text."""
    if rows:
        yield Listing(
            title, list(headers), [False] * len(headers), [list(row) for row in rows], 0, _csv(headers, rows), True
        )


def _csv(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_saved, row) for row in (headers, *rows))
    return text.getvalue()


def _saved(value: Any) -> Any:
    if isinstance(value, str):
        return as_text(value)
    return "" if pd.isna(value) else int(value) if isinstance(value, float) and value.is_integer() else value


def in_study_order(section: str, column: str = "valuation") -> str:
    """SQL that sorts rows as the study lists the entries of a section."""
    return f"list_position((select json_keys(settings, '{section}') from {{study}}), {column})"


def number_of(number: float, noun: str, plural: str | None = None) -> str:
    return f"{number:,.0f} {noun if number == 1 else plural or noun + 's'}"


def listed(parts: Iterable[str]) -> str:
    *others, last = [*parts] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def by_sex(rows: pd.DataFrame, text: str) -> str:
    """`text`, filled from each sex's row. Both sexes together stand only where neither stands alone."""
    own = rows[rows["sex"] != "U"] if (rows["sex"] != "U").any() else rows
    ordered = sorted(own.to_dict("records"), key=lambda row: "MFU".index(row["sex"]))
    return listed(f"{text.format_map(row)} for {SEXES[row['sex']]}" for row in ordered)


def _cell(name: str, value: Any, style: str) -> str:
    if pd.isna(value):
        return "–"
    return SEXES.get(value, value) if name == "sex" else format(value, style)


def split(frame: pd.DataFrame, *keys: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """The frame's groups in the order that they appear, each with a label such as "smooth, men"."""
    for values, rows in frame.groupby(list(keys), sort=False, dropna=False):
        named = [SEXES[str(value)] if key == "sex" else value for key, value in zip(keys, values, strict=True)]
        yield ", ".join(f"{one:g}" if isinstance(one, float) else str(one) for one in named if pd.notna(one)), rows


def describe(settings: Any) -> str:
    """Nested settings on one line, as a study would write them."""
    if isinstance(settings, dict):
        parts = {key: describe(value) for key, value in settings.items() if value not in (None, [], {})}
        return ", ".join(
            f"{key}: {{{text}}}" if isinstance(settings[key], dict) else f"{key}: {text}" for key, text in parts.items()
        )
    if isinstance(settings, list):
        return f"[{', '.join(f'{{{describe(one)}}}' if isinstance(one, dict) else describe(one) for one in settings)}]"
    return f"{settings:.6g}" if isinstance(settings, float) else str(settings)


def own(frame: pd.DataFrame, **values: Any) -> pd.DataFrame:
    """The rows with these values. Users' names are compared here, and so never enter the SQL."""
    for column, value in values.items():
        frame = frame[frame[column].isin([value])]
    return frame
