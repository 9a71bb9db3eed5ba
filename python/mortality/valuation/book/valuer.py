"""Which table each cell of a book is valued on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import pandas as pd

from mortality.tables.table import Table
from mortality.valuation.book.cells import Book, Valued
from mortality.valuation.book.rated_book import RatedBook, combined
from mortality.valuation.book.remaking import Remaker
from mortality.valuation.book.settings import Valuation


class TablesByClass(Protocol):
    """An entry of the study's `table_sets`."""

    @property
    def by(self) -> str: ...

    def table_for(self, value: object) -> str | None: ...


@dataclass(frozen=True)
class Valuer:
    """Values books on a study's tables and table sets."""

    tables_of: Callable[[Valuation], Mapping[str, Table]]
    """The tables of a valuation, by the names that it gives them."""
    remaker: Remaker | None = None
    """None if the study fits nothing."""
    table_sets: Mapping[str, TablesByClass] = field(default_factory=dict)
    segments: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For each `Book.result`, the segments of that product's input in the study's order."""
    recipe_name: Callable[[Valuation, str], str] = lambda valuation, name: name
    """The name by which `remaker` knows a valuation's table. It differs for a pin, a draft or a version in force."""

    def rated(self, book: Book, name: str, assumptions: Valuation | None = None) -> list[RatedBook]:
        """The book on the table of this name, or else a part of it for each table of the set of this name.

        The tables are those of the book's own valuation, unless other `assumptions` are given.
        """
        assumptions = assumptions or book.valuation
        tables, segments = self.tables_of(assumptions), self.segments.get(book.result, ())
        book = replace(book, second_table=tables[assumptions.second_table] if assumptions.second_table else None)
        if name not in self.table_sets:
            return [RatedBook(book, self.recipe_name(assumptions, name), tables[name], self.remaker, segments)]
        table_set, parts = self.table_sets[name], []

        def members(cells: pd.DataFrame) -> "pd.Series[str]":
            values = cells[f"level_{segments.index(table_set.by)}"].fillna("")
            return values.map({value: table_set.table_for(value) or "" for value in values.unique()})

        lacking = (
            f'the table set "{name}" has no table for this value of "{table_set.by}". Add it to '
            f"table_sets.{name}.tables, or set `otherwise`."
        )
        for member, cells in book.cells.groupby(members(book.cells)) if len(book.cells) else [("", book.cells)]:
            people = None if book.people is None else book.people[members(book.people) == member]
            own = replace(book, cells=cells, people=people)
            known_as = self.recipe_name(assumptions, str(member)) if member else ""
            parts.append(RatedBook(own, known_as, tables[str(member)] if member else lacking, self.remaker, segments))
        return parts

    def value(self, book: Book, assumptions: Valuation | None = None, until: float = float("inf")) -> Valued:
        """Value a book on the first table of its valuation, or of other `assumptions`."""
        name = (assumptions or book.valuation).tables[0]
        return combined([rated.value(until) for rated in self.rated(book, name, assumptions)])
