"""Factor grids and cash flows for the cells of the portfolio."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mortality.core.errors import located
from mortality.core.findings import Finding
from mortality.tables.table import Table
from mortality.valuation.book import Book, Valuation
from mortality.valuation.rated_book import RatedBook
from mortality.valuation.remaking import Remaker
from mortality.valuation.uncertainty import RiskSources, reserve_ranges

ENDED = ("died", "exited")
"""The rules of contracts that are rightly without a value."""


def open_books(cells: dict[str, pd.DataFrame], valuations: dict[str, Valuation]) -> dict[str, Book]:
    """The contracts that break no rule. A portfolio without rows has no books."""
    return {name: Book(own[own["rule"].isna()], valuations[name]) for name, own in cells.items()}


def value_cells(
    valuations: dict[str, Valuation],
    cells: dict[str, pd.DataFrame],
    tables: dict[str, Table],
    remaker: Remaker | None = None,
    sources: RiskSources | None = None,
    segments: Sequence[str] = (),
) -> dict[str, list[Any]]:
    """Without `sources` there are no ranges. `segments` are the portfolio's."""
    factors, cash_flows, warnings = [], [], []
    ranges: list[dict[str, Any]] = []
    if not cells:
        warnings.append(Finding("no_contracts", "There are no rows, so nothing is valued.").row("inputs.portfolio"))
    for name, book in open_books(cells, valuations).items():
        valuation, ended = book.valuation, cells[name]["rule"].isin(ENDED).to_numpy()
        warnings += [finding.row(f"valuations.{name}") for finding in _ends(cells[name], valuation)]
        for table_name in dict.fromkeys(valuation.tables):
            rated = RatedBook(book, table_name, tables[table_name], remaker, segments)
            with located(f'valuations.{name}, table "{table_name}"'):
                valued, labels = rated.value(), {"valuation": name, "table_name": table_name}
                ranges += [row | labels for row in reserve_ranges(rated, valued, sources)] if sources else []
            warnings += [finding.row(f"valuations.{name}") for finding in rated.findings(valued.reserve)]
            grid = cells[name][["cell", "rule", "contracts", "amount"]].merge(valued.grid, how="left", on="cell")
            factors.append(grid.drop(columns=["rule", "contracts", "amount"]).assign(**labels))
            years = np.arange(len(valued.cash_flows))
            flows = {
                "year": years + 1,
                "starts_on": [(valuation.date + pd.DateOffset(years=int(year))).isoformat()[:10] for year in years],
                "expected_payments": valued.cash_flows,
                "present_value": valued.discounted,
            }
            cash_flows.append(pd.DataFrame(flows | labels))
            if grid["factor"][~ended].isna().any():
                warnings.append(_left_out(grid[~ended], table_name).row(f"valuations.{name}"))
    return {"factors": factors, "cash_flows": cash_flows, "ranges": ranges, "warnings": warnings}


def _left_out(grid: pd.DataFrame, table_name: str) -> Finding:
    counts = grid["contracts"].groupby(grid["rule"].astype("str").fillna(grid["reason"])).sum()
    amount = float(grid["amount"][grid["factor"].isna() & (grid["rule"] != "invalid_amount")].sum())
    message = (
        f'{counts.sum():,} of {grid["contracts"].sum():,} contracts have no value on "{table_name}", so its reserve '
        f"leaves out {amount:,.0f} a year. See mortality__unvalued_contracts. The commonest reason: {counts.idxmax()}"
    )
    return Finding("unvalued_contracts", message, money=amount)


def _ends(cells: pd.DataFrame, valuation: Valuation) -> Iterator[Finding]:
    parts = {
        "ended by death, and have no reserve": cells[cells["rule"] == "died"],
        "ended otherwise, and have no reserve": cells[cells["rule"] == "exited"],
        "are valued for the guarantee or the second life alone, as the annuitant has died": cells[
            cells["rule"].isna() & cells["is_deceased"]
        ],
    }
    for what, rows in parts.items():
        if len(rows):
            amount = float(rows["amount"].sum())
            message = f"by {valuation.date}, {rows['contracts'].sum():,} contracts of {amount:,.0f} a year {what}."
            yield Finding("not_in_force", message, money=amount)
