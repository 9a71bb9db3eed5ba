"""A table as an Excel workbook: ages down; sexes, durations or years across; and a sheet of provenance."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import xlsxwriter

from mortality.core.arrays import Floats, Ints
from mortality.core.findings import FindingRow, finding_line
from mortality.sources.table_files import AGE_BASIS, PROVENANCE
from mortality.tables.age_basis import NAMES, TRAIT
from mortality.tables.table import DEFERMENT, Table
from mortality.versions.comparison import flatten
from mortality.versions.manifest import Manifest

SEX_NAMES = {"M": "Men", "F": "Women", "U": "Unisex"}
ALERT = {"bold": True, "font_color": "#C00000"}
FACTS = {
    "table_name": "Table",
    "version": "Version",
    "content_hash": "Content hash",
    "created_at": "Published",
    "package_version": "Release of mortality",
    "base_year": "Base year",
}


@dataclass(frozen=True)
class _Sheet:
    name: str
    across: str
    headings: Sequence[str | int]
    q: Floats
    """Shape (headings, ages)."""


def workbook_bytes(table: Table, manifest: Manifest, open_decisions: Sequence[FindingRow]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.fromisoformat(manifest["created_at"])})
        for sheet in _sheets(table):
            _write_rates(book, sheet, table.ages, is_doubtful=bool(open_decisions))
        _write_provenance(book, manifest, table.traits.get(TRAIT), open_decisions)
    return content.getvalue()


def _sheets(table: Table) -> Iterator[_Sheet]:
    if table.years is None and not table.durations:
        yield _Sheet("Rates", "q(x)", [SEX_NAMES[sex] for sex in table.sexes], table.q[:, 0, 0])
        return
    for sex, layers in zip(table.sexes, table.q, strict=True):
        if table.years is None:
            headings = ["Deferment" if duration == DEFERMENT else duration for duration in table.durations]
            yield _Sheet(sex, "Duration", [*headings, "Ultimate"], np.roll(layers[:, 0], -1, axis=0))
            continue
        names = [" deferment" if duration == DEFERMENT else f" duration {duration}" for duration in table.durations]
        for name, q in zip(["", *names], layers, strict=True):
            if not np.isnan(q).all():
                yield _Sheet(sex + name, "Calendar year", table.years.tolist(), q)


def _write_rates(book: Any, sheet: _Sheet, ages: Ints, is_doubtful: bool) -> None:
    page = book.add_worksheet(sheet.name)
    bold, rate = book.add_format({"bold": True}), book.add_format({"num_format": "0.000000"})
    page.write_string(0, 1, sheet.across, bold)
    page.write_row(
        1, 0, ["Attained age", *sheet.headings], book.add_format({"bold": True, "bottom": 1, "align": "right"})
    )
    page.write_column(2, 0, ages.tolist(), bold)
    for row, column in np.argwhere(~np.isnan(sheet.q.T)).tolist():
        page.write_number(2 + row, 1 + column, float(sheet.q[column, row]), rate)
    page.set_column(0, len(sheet.headings), 12)
    if is_doubtful:
        page.write_string(0, 0, f"Open decisions: see {PROVENANCE}", book.add_format(ALERT))
        page.set_column(0, 0, 32)
    page.freeze_panes(2, 1)


def _write_provenance(book: Any, manifest: Manifest, basis: str | None, open_decisions: Sequence[FindingRow]) -> None:
    """`write_string` keeps text from becoming a formula or a link."""
    page, bold = book.add_worksheet(PROVENANCE), book.add_format({"bold": True})
    rows = [("Open decision", finding_line(row)) for row in open_decisions]
    rows += [(label, str(manifest[key])) for key, label in FACTS.items() if manifest.get(key) is not None]
    rows.append(("Rates", "One-year probabilities of death by attained age. Duration 1 is the first year."))
    rows += [(AGE_BASIS, f"Age {NAMES[basis]}")] if basis else []
    for section in ("recipe", "inputs", "settings"):
        rows += flatten(manifest.get(section), section)
    for number, (label, text) in enumerate(rows):
        page.write_string(number, 0, label, book.add_format(ALERT) if number < len(open_decisions) else bold)
        page.write_string(number, 1, text)
    page.set_column(0, 0, 48)
    page.set_column(1, 1, 80)
