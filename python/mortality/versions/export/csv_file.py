"""A table as CSV, with the columns of mortality__table_rates, and `age_basis` where its ages are not exact."""

import re
from collections.abc import Sequence

from mortality.core.findings import FindingRow, finding_line
from mortality.tables.age_basis import TRAIT, half_years
from mortality.tables.frames import to_frame
from mortality.tables.table import Table
from mortality.versions.manifest import SCHEMA, Manifest

MAX_CELL = 32_000
"""A spreadsheet's cell holds little more than this many characters."""


def csv_bytes(table: Table, manifest: Manifest, open_decisions: Sequence[FindingRow]) -> bytes:
    rows = to_frame(table).assign(table_name=as_text(manifest["table_name"]), version=manifest["version"])
    rows = rows[list(map(str, SCHEMA.names))].assign(**({TRAIT: table.traits[TRAIT]} if half_years(table) else {}))
    if table.decrement != "death":
        rows = rows.drop(columns="lx").dropna(axis=1, how="all").assign(decrement=as_text(table.decrement))
        by_duration = table.traits.get("scale") == "duration"
        rows = rows.rename(columns={"qx": "rate", "age": "policy_year" if by_duration else "age"})
    if open_decisions:
        # The codes stand on every row, so that they survive a filter. The messages stand once, on the first row.
        codes = " ".join(dict.fromkeys(row["code"] for row in open_decisions))
        messages = as_text(" ".join(map(finding_line, open_decisions)))[:MAX_CELL]
        rows = rows.assign(open_decisions=codes, open_decision_messages=[messages, *[""] * (len(rows) - 1)])
    return rows.to_csv(index=False, lineterminator="\r\n").encode()


def as_text(name: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, also after what it takes for a delimiter."""
    return re.sub(r"(^|[;\t])(?=\s*[=+\-@])", r"\1'", re.sub(r"[\x00-\x08\n-\x1f]", " ", name))
