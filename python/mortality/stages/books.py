"""The cells of the books, out of the database."""

from collections.abc import Mapping

import pandas as pd

from mortality.stages.database import Relation, Session, read_frame
from mortality.study.schema import Study
from mortality.tables.table import Table
from mortality.valuation.book.cells import Book
from mortality.valuation.portfolio import open_books


def read_cells(session: Session, cells: Relation | None) -> dict[str, pd.DataFrame]:
    """The rows of a model of cells, by valuation. The model of an unused stage has none."""
    if cells is None or "valuation" not in cells.columns:
        return {}
    return {str(name): own for name, own in read_frame(session, cells).groupby("valuation")}


def read_books(
    session: Session, study: Study, tables: Mapping[str, Table], cells: Relation | None, people: Relation | None = None
) -> dict[str, Book]:
    """The portfolio's book for each valuation. `people` is needed only to measure chance."""
    return open_books(read_cells(session, cells), study.valuations, tables, read_cells(session, people))
