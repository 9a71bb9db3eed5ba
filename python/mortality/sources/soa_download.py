"""The CSV download of the SOA's table site. It holds what the XTbML does: labelled facts, then a block a table."""

import re

import numpy as np

from mortality.core.errors import MortalityError
from mortality.files.grid import Grid
from mortality.files.limits import MAX_TITLE_ROWS
from mortality.files.numbers import parse_numbers
from mortality.sources.table_cells import plain
from mortality.sources.xtbml import Document, Part

AXES = "row column if applicable "
MEND = "Download it again, or give the table's id as `soa`."


def is_download(grid: Grid) -> bool:
    return {"table name", "table", "row column"} <= {plain(row[0]) for row in grid[:MAX_TITLE_ROWS]}


def parse_download(grid: Grid) -> Document:
    starts = [line for line, row in enumerate(grid) if re.fullmatch(r"table ?#", row[0], re.IGNORECASE)]
    if not starts:
        raise MortalityError(f'no line starts with "Table #". {MEND}')
    about = _facts(grid[: starts[0]])
    return Document(
        identity=_text(about, "table identity").removesuffix(".0"),
        name=_text(about, "table name"),
        description=_text(about, "table description"),
        content_type=_text(about, "content type"),
        keywords=(),
        parts=tuple(_part(grid, start, end) for start, end in zip(starts, [*starts[1:], len(grid)], strict=True)),
    )


def _facts(rows: Grid) -> dict[str, list[str]]:
    return {plain(row[0]): [cell for cell in row[1:] if cell] for row in rows}


def _text(facts: dict[str, list[str]], label: str) -> str:
    return " ".join(", ".join(facts.get(label, [])).split())


def _part(grid: Grid, start: int, end: int) -> Part:
    top = next((line for line in range(start, end) if plain(grid[line][0]) == "row column"), end)
    facts, lines = _facts(grid[start:top]), [line for line in range(top + 1, end) if any(grid[line][1:])]
    axes = tuple(axis.lower() for axis in facts.get(AXES + "axisname") or facts.get(AXES + "id", []))
    if not lines or len(axes) not in (1, 2):
        raise MortalityError(f"the table at line {start + 1} has no rates, or not one or two axes. {MEND}")
    places = [(line, place) for line in lines for place, cell in enumerate(grid[line]) if place and cell]
    values = parse_numbers(grid[line][place] for line, place in places)
    labels = [(grid[line][0], grid[top][place]) for line, place in places]
    for (line, place), value, (row, column) in zip(places, values, labels, strict=True):
        if np.isnan(value) or not re.fullmatch(r"[0-9]{1,4}(\.0)?,[0-9]{1,4}(\.0)?", f"{row},{column}"):
            raise MortalityError(f"line {line + 1}, column {place + 1}: the rate or its heading is no number. {MEND}")
    keys = np.array(labels, dtype=float).astype(np.int64)[:, : len(axes)]
    last = np.nanmax(parse_numbers(row[0] for row in grid[top + 1 : end]))
    if (parse_numbers(facts.get(AXES + "maxscalevalue", [])[:1]) > last).any():
        raise MortalityError(f"the table at line {start + 1} ends before its MaxScaleValue, so is cut short. {MEND}")
    is_scaled = bool(parse_numbers(facts.get("scaling factor", [])).any())
    return Part(_text(facts, "table description"), _text(facts, "nation"), is_scaled, axes, keys, values)
