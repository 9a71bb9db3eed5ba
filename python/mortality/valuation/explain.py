"""Each single payment of one contract, so that a reviewer can check its reserve."""

import calendar
import datetime
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mortality.tables.table import Table
from mortality.valuation.assurances.book import AssuranceBook
from mortality.valuation.book.cells import DAYS_A_YEAR, Book
from mortality.valuation.book.rated_book import RatedBook

COLUMNS = ["record_number", "tranche", "kind", "date", "years", "instalment", "increase", "probability", "discount"]
"""A payment's present value is the product of the last four."""


def list_payments(books: Sequence[RatedBook]) -> pd.DataFrame:
    """A row for each payment that may be made. Each cell of the books holds one contract, with its `record_number`."""
    found = [
        rows
        for rated in books
        for _, cells, table in rated.parts(rated.book.cells)
        if isinstance(table, Table)
        for rows in _payments(rated.book.with_cells(cells), table)
    ]
    if not found:
        return pd.DataFrame(columns=[*COLUMNS, "present_value"])
    # The chance of a payment is the signed sum over the series of its leg.
    same = ["cell", "record_number", "tranche", "kind", "years", "instalment", "increase"]
    series = pd.concat(found).round({"years": 10, "increase": 12}).groupby(same, dropna=False)
    rows = series.agg({"probability": "sum", "discount": "first"}).reset_index().query("probability > 1e-14")
    rows["tranche"] = rows["tranche"].astype(object)
    rows["date"] = [_day(books[0].book.valuation.date, years) for years in rows["years"]]
    rows["present_value"] = rows[COLUMNS[-4:]].prod(axis=1)
    return pd.DataFrame(rows[[*COLUMNS, "present_value"]].reset_index(drop=True))


def with_floors(payments: pd.DataFrame, today: datetime.date) -> pd.DataFrame:
    """Add a line for each row whose payments add up to less than 0, which brings it to 0."""
    totals = payments.groupby("record_number")["present_value"].sum()
    lacking = -totals[totals < 0]
    certain: dict[str, Any] = {
        "kind": "floor",
        "date": today,
        "years": 0.0,
        "increase": 1.0,
        "probability": 1.0,
        "discount": 1.0,
    }
    floors = pd.DataFrame({"instalment": lacking, "present_value": lacking}).reset_index().assign(**certain)
    return pd.concat([payments, floors], ignore_index=True) if len(floors) else payments


def _payments(book: Book, table: Table) -> Iterator[pd.DataFrame]:
    schedule, corners = book.schedule(table), book.corners
    for payments in schedule.payments():
        leg, due = schedule.contracts.legs[payments.leg], payments.amount != 0
        rows = np.broadcast_to(payments.rows[:, None], due.shape)[due]
        share = corners.numbers("reversion") if leg.name == "reversion" else np.sign(leg.amount)
        share = leg.amount if isinstance(book, AssuranceBook) else share
        years = payments.time[due]
        if leg.claims_paid == "at_death" and book.valuation.interest:  # the day that has the month's mean discount
            years = -np.log(payments.discount[due]) / np.log1p(book.valuation.interest)
        per_payment = share / (leg.frequency if leg.trigger == "survival" else 1)
        per_payment, cells = np.broadcast_to(per_payment, len(corners.cell))[rows], book.cells.iloc[rows]
        yield cells.reindex(columns=["cell", "record_number", "tranche"]).assign(
            kind=leg.name,
            years=years,
            instalment=cells["amount"].to_numpy() * per_payment,
            increase=payments.amount[due] / per_payment,
            probability=payments.sign * payments.chance[due],
            discount=payments.discount[due],
        )[cells["amount"].to_numpy() != 0]


def _day(today: datetime.date, years: float) -> datetime.date:
    """The date so many years ahead, in the cells' months of 31 days."""
    months, day = divmod(round(years * DAYS_A_YEAR) + today.day - 1, 31)
    year, month = divmod(12 * today.year + today.month - 1 + months, 12)
    return datetime.date(year, month + 1, min(day + 1, calendar.monthrange(year, month + 1)[1]))
