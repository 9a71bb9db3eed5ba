"""Factor grids and cash flows for the cells of the portfolio."""

from typing import Any

import numpy as np
import pandas as pd

from mortality.core.findings import Finding
from mortality.tables.table import Table
from mortality.valuation.book import Book, Valuation


def open_books(cells: dict[str, pd.DataFrame], valuations: dict[str, Valuation]) -> dict[str, Book]:
    """The contracts that break no rule. A portfolio without rows has no books."""
    return {name: Book(own[own["rule"].isna()], valuations[name]) for name, own in cells.items()}


def value_cells(
    valuations: dict[str, Valuation], cells: dict[str, pd.DataFrame], tables: dict[str, Table]
) -> dict[str, list[Any]]:
    factors, cash_flows, warnings = [], [], []
    if not cells:
        warnings.append(Finding("no_contracts", "There are no rows, so nothing is valued.").row("inputs.portfolio"))
    for name, book in open_books(cells, valuations).items():
        valuation = book.valuation
        for table_name in dict.fromkeys(valuation.tables):
            valued, labels = book.value(tables[table_name]), {"valuation": name, "table_name": table_name}
            grid = cells[name][["cell", "rule", "contracts"]].merge(valued.grid, how="left", on="cell")
            factors.append(grid.drop(columns=["rule", "contracts"]).assign(**labels))
            years = np.arange(len(valued.cash_flows))
            flows = {
                "year": years + 1,
                "starts_on": [(valuation.date + pd.DateOffset(years=int(year))).isoformat()[:10] for year in years],
                "expected_payments": valued.cash_flows,
                "present_value": valued.discounted,
            }
            cash_flows.append(pd.DataFrame(flows | labels))
            if grid["factor"].isna().any():
                warnings.append(Finding("unvalued_contracts", _left_out(grid, table_name)).row(f"valuations.{name}"))
    return {"factors": factors, "cash_flows": cash_flows, "warnings": warnings}


def _left_out(grid: pd.DataFrame, table_name: str) -> str:
    counts = grid["contracts"].groupby(grid["rule"].astype("str").fillna(grid["reason"])).sum()
    return (
        f'{counts.sum():,} of {grid["contracts"].sum():,} contracts have no value on "{table_name}", so its reserve is '
        f"incomplete. See mortality__unvalued_contracts. The commonest reason: {counts.idxmax()}"
    )
