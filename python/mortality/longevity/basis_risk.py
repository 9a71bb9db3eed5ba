"""Basis risk, which a hedge on an index cannot remove: the sampling and demographic risk of OECD (2014), chapter 6."""

from mortality.longevity.trend_margin import with_margin
from mortality.tables.table import Table
from mortality.valuation.book.cells import Book
from mortality.valuation.risk.chance import sampled_people, variances


def chance_variance(book: Book, table: Table) -> float:
    """The variance of the book's present value, if the table is true and its people are independent."""
    if book.people is None:
        return 0.0
    holdings, people, weights, _ = sampled_people([(book.with_cells(book.people), table)])
    return float(weights @ variances(holdings, people))


def trend_gap_variance(book: Book, table: Table, deviation: float) -> float:
    """The variance of the book's value from a lasting gap in yearly improvement with this standard deviation."""
    since = book.valuation.date.year
    faster, slower = (book.value(with_margin(table, gap, since)).reserve for gap in (deviation, -deviation))
    return ((faster - slower) / 2) ** 2
