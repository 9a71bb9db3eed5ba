"""The findings behind a result of the library, and what the user has decided about them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mortality.core.errors import MortalityError
from mortality.core.findings import Accept, FindingRow, accept_entries, finding_line, is_open, judge, register, weight
from mortality.core.settings import OPEN

EXPLORED = "is_explored"
"""Marks a finding of a result that was made with `strict=False`. It is shown and exported, but stops nothing."""
UNUSED = "unused_accept"


@dataclass(frozen=True)
class Decisions:
    """The keys `strict` and `accept` of a study. A table hands them on to the tables that its steps make."""

    strict: bool = True
    accepts: Sequence[Accept] = ()

    def judged(self, found: Iterable[Mapping[str, Any]]) -> list[FindingRow]:
        """The findings with their severities and reasons. A stored version may hold codes that have since gone."""
        rows = [dict(row) for row in found]
        explored = {(row["subject"], row["code"]) for row in rows if row.get(EXPLORED)}
        retired = [row for row in rows if row["code"] not in register()]
        rows = judge((row for row in rows if row not in retired), self.accepts) + retired
        # One list of accepts serves a table, the tables that follow from it and their annuities, so none is unused.
        kept = sorted((row for row in rows if row["code"] != UNUSED), key=weight)
        return [row | {EXPLORED: not self.strict or (row["subject"], row["code"]) in explored} for row in kept]


def require_settled(judged: Iterable[FindingRow]) -> None:
    """Refuse to give values while a decision is open, and show the Python that accepts each one."""
    waiting = [row for row in judged if is_open(row) and not row[EXPLORED]]
    if not waiting:
        return
    count = "1 decision is" if len(waiting) == 1 else f"{len(waiting)} decisions are"
    advice = (
        "Settle each one by the key that it names. Where the result stands all the same, add this to the fit or the "
        f"table, with your reason in place of {OPEN}. To explore, make it with strict=False."
    )
    calls = [
        f".accept({', '.join(f'{key}={value!r}' for key, value in entry.items())})" for entry in accept_entries(waiting)
    ]
    lines = [f"{count} open, so this result gives no values.", *map(finding_line, waiting), advice]
    raise MortalityError("\n".join([*lines, "".join(calls)]))
