"""What a page is made of. Blocks hold plain text; the template escapes it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

Query = Callable[[str], pd.DataFrame]
"""Runs SQL in which `{exposure}` stands for the model mortality__exposure, and so on."""

SEXES = {"M": "men", "F": "women", "U": "both sexes"}
MAX_ROWS = 60
WHOLE, MONEY, PERCENT, PLAIN = ",.0f", ",.0f", ".1%", ".0f"


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class Chart:
    title: str
    figure: dict[str, Any]


@dataclass(frozen=True)
class Listing:
    title: str
    headers: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    left_out: int = 0


Block = Heading | Note | Chart | Listing
Blocks = Iterator[Block]


def grid(title: str, frame: pd.DataFrame, columns: Mapping[str, str | tuple[str, str]]) -> Blocks:
    """A table, unless it has no rows. `columns` gives each one's header, or its header and number format.

    A column without any value is left out.
    """
    if frame.empty:
        return
    shown = {name: (one, "") if isinstance(one, str) else one for name, one in columns.items()}
    shown = {name: one for name, one in shown.items() if frame[name].notna().any()}
    rows = [
        [_cell(name, row[name], style) for name, (_, style) in shown.items()]
        for row in frame.head(MAX_ROWS).to_dict("records")
    ]
    headers, styles = zip(*shown.values(), strict=True)
    yield Listing(title, list(headers), [bool(style) for style in styles], rows, len(frame) - len(rows))


def facts(title: str, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> Blocks:
    """A table of text."""
    if rows:
        yield Listing(title, list(headers), [False] * len(headers), [list(row) for row in rows])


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
