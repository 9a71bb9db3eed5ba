"""What a hedge on an index cannot remove from a book: OECD (2014), chapter 6, on sampling and demographic risk."""

from mortality.longevity.trend_margin import with_margin
from mortality.tables.table import Table
from mortality.valuation.book.cells import Book
from mortality.valuation.risk.chance import variances


def chance_variance(book: Book, table: Table) -> float:
    """Of the book's present value, if the table's rates are true and each contract is on lives of its own."""
    squares = book.cells["squares"].to_numpy(dtype=float)
    return float(squares @ variances(book.schedule(table))[: len(squares)])


def trend_gap_variance(book: Book, table: Table, deviation: float) -> float:
    """Of the book's value, if its yearly improvement differs for good by a gap of this standard deviation."""
    since = book.valuation.date.year
    faster, slower = (book.value(with_margin(table, gap, since)).reserve for gap in (deviation, -deviation))
    return ((faster - slower) / 2) ** 2
