"""The reserve under changed assumptions, and its duration."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from mortality.tables.table import Table
from mortality.valuation.book.cells import Book, Valued, sample_cells, stressed_table
from mortality.valuation.book.rated_book import RatedBook
from mortality.valuation.book.settings import Sensitivity

MAX_CELLS = 10_000
"""The changes of a book with more cells are worked out on a sample of this many, so that the work stops growing."""
NUDGE = 1e-7
"""The change in interest from which the duration follows."""


def sensitivity_results(
    valued: Sequence[tuple[RatedBook, Valued]], changes: Mapping[str, Sensitivity]
) -> dict[str, list[dict[str, Any]]]:
    """The rows of `sensitivities` and `durations` for the books of one valuation on one table or table set."""
    reserve, parts, is_sampled = sum(one.reserve for _, one in valued), [], False
    for rated, one in valued:
        cells = sample_cells(rated.book.cells, one.grid, MAX_CELLS)
        is_sampled |= bool((cells["weight"] != 1).any())
        own = rated.parts(cells) if len(cells) else ()
        parts += [(rated.book.with_cells(some), table) for _, some, table in own if isinstance(table, Table)]
    central = sum(book.value(table).reserve for book, table in parts)
    if not central:
        return {"sensitivities": [], "durations": []}

    def change_by(change: Sensitivity) -> float:
        stressed = (
            (book.stressed(change), stressed_table(table, change, book.valuation.date.year)) for book, table in parts
        )
        return sum(book.value(table).reserve for book, table in stressed) - central

    sensitivities = [
        {"sensitivity": name, "reserve": reserve + (moved := change_by(change)), "change": moved}
        | {"relative_change": moved / abs(reserve), "is_sampled": is_sampled}
        for name, change in changes.items()
    ]
    # The mean time of the payments is the reserve's relative slope in the force of interest.
    at_higher_force = sum(_at_higher_force(book).value(table).reserve for book, table in parts)
    durations = {
        "reserve": reserve,
        "duration": (1 - at_higher_force / central) / NUDGE,
        "modified_duration": -change_by(Sensitivity(interest=NUDGE)) / central / NUDGE,
    }
    return {"sensitivities": sensitivities, "durations": [durations]}


def _at_higher_force(book: Book) -> Book:
    return replace(book, valuation=book.valuation.with_interest(lambda rate: (1 + rate) * (1 + NUDGE) - 1))
