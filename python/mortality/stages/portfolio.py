"""Factor grids and cash flows for the cells of the portfolio."""

import numpy as np
import pandas as pd
import pyarrow as pa

from mortality.stages.database import Build, Relation, Session, bundle, read_frame, warning
from mortality.stages.tables import read_tables
from mortality.tables.table import Table
from mortality.valuation.book import Book, Valuation


def read_cells(session: Session, cells: Relation) -> dict[str, pd.DataFrame]:
    """The rows of int_mortality__portfolio_cells, by valuation."""
    return {str(name): own for name, own in read_frame(session, cells).groupby("valuation")}


def open_books(cells: dict[str, pd.DataFrame], valuations: dict[str, Valuation]) -> dict[str, Book]:
    """The contracts that break no rule. A portfolio without rows has no books."""
    return {name: Book(own[own["rule"].isna()], valuations[name]) for name, own in cells.items()}


def value_portfolio(build: Build, session: Session, cells: Relation, assembled: Relation) -> pa.Table:
    if not build.study.valuations:
        return bundle(factors=[], cash_flows=[], warnings=[])
    return value_cells(build.study.valuations, read_cells(session, cells), read_tables(assembled))


def value_cells(valuations: dict[str, Valuation], cells: dict[str, pd.DataFrame], tables: dict[str, Table]) -> pa.Table:
    factors, cash_flows, warnings = [], [], []
    if not cells:
        warnings.append(warning("inputs.portfolio", "no_contracts", "There are no rows, so nothing is valued."))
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
                warnings.append(warning(f"valuations.{name}", "unvalued_contracts", _left_out(grid, table_name)))
    return bundle(factors=factors, cash_flows=cash_flows, warnings=warnings)


def _left_out(grid: pd.DataFrame, table_name: str) -> str:
    counts = grid["contracts"].groupby(grid["rule"].astype("str").fillna(grid["reason"])).sum()
    return (
        f'{counts.sum():,} of {grid["contracts"].sum():,} contracts have no value on "{table_name}", so its reserve is '
        f"incomplete. See mortality__unvalued_contracts. The commonest reason: {counts.idxmax()}"
    )
