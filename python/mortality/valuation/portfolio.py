"""Factor grids and cash flows for the cells of the portfolio."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mortality.core.errors import located
from mortality.core.findings import Finding
from mortality.tables.plausibility import interest_findings, pensioner_findings
from mortality.tables.table import Table
from mortality.valuation.book.cells import DAYS_A_YEAR, Book, Valuation
from mortality.valuation.book.rated_book import RatedBook
from mortality.valuation.book.remaking import Remaker
from mortality.valuation.risk.uncertainty import RiskSources, reserve_ranges

ENDED = ("died", "exited", "term_ended")
"""The rules of contracts that are rightly without a value."""


def open_books(cells: dict[str, pd.DataFrame], valuations: dict[str, Valuation]) -> dict[str, Book]:
    """The book of each valuation, without the contracts that break a rule. An empty portfolio has no books."""
    return {name: Book(own[own["rule"].isna()], valuations[name]) for name, own in cells.items()}


def value_cells(
    valuations: dict[str, Valuation],
    cells: dict[str, pd.DataFrame],
    tables: dict[str, Table],
    remaker: Remaker | None = None,
    sources: RiskSources | None = None,
    segments: Sequence[str] = (),
) -> dict[str, list[Any]]:
    """Value each book on each of its tables. Without `sources`, the reserves get no ranges."""
    factors, cash_flows, warnings = [], [], []
    ranges: list[dict[str, Any]] = []
    if not cells:
        warnings.append(Finding("no_contracts", "There are no rows, so nothing is valued.").row("inputs.portfolio"))
    for name, book in open_books(cells, valuations).items():
        valuation, ended = book.valuation, cells[name]["rule"].isin(ENDED).to_numpy()
        findings = list(_ended_findings(cells[name], valuation))
        if own_increases := set(book.cells["escalation"]) - {valuation.escalation}:
            findings += interest_findings(own_increases, "inputs.portfolio.columns.escalation")
        for table_name in dict.fromkeys(valuation.tables):
            rated = RatedBook(book, table_name, tables[table_name], remaker, segments)
            with located(f'valuations.{name}, table "{table_name}"'):
                valued, labels = rated.value(), {"valuation": name, "table_name": table_name}
                ranges += [row | labels for row in reserve_ranges(rated, valued, sources)] if sources else []
            findings += rated.findings(valued.reserve)
            grid = cells[name].merge(valued.grid, how="left", on="cell")
            factors.append(grid[valued.grid.columns].assign(**labels))
            years = np.arange(len(valued.cash_flows))
            flows = {
                "year": years + 1,
                "starts_on": [(valuation.date + pd.DateOffset(years=int(year))).isoformat()[:10] for year in years],
                "expected_payments": valued.cash_flows,
                "present_value": valued.discounted,
            }
            cash_flows.append(pd.DataFrame(flows | labels))
            if grid["factor"][~ended].isna().any():
                findings.append(unvalued_finding(grid[~ended], table_name))
            if table_name == valuation.tables[0]:
                findings += _young_pensioner_findings(grid)
        warnings += [finding.row(f"valuations.{name}") for finding in findings]
    return {"factors": factors, "cash_flows": cash_flows, "ranges": ranges, "warnings": warnings}


def unvalued_finding(grid: pd.DataFrame, table_name: str) -> Finding:
    """`grid` has the cells in force, with their `factor` or else the `reason` why there is none.

    The effect errs on the high side: what is left out counts at the book's highest factor, and an amount that is
    missing or may be so counts as at least the mean amount.
    """
    valued, left_out = grid[grid["factor"].notna()], grid[grid["factor"].isna()]
    rules = left_out["rule"].astype("str")
    counts = left_out["contracts"].groupby(rules.fillna(left_out["reason"])).sum()
    amount, effect = float(left_out["amount"][rules != "invalid_amount"].sum()), None
    if reserve := float((valued["amount"] * valued["factor"]).sum()):
        given = left_out["amount"].astype(float).abs().fillna(0)
        typical = left_out["contracts"] * valued["amount"].sum() / valued["contracts"].sum()
        at_stake = given.where(rules.isna(), np.maximum(given, typical)).sum()
        effect = float(at_stake * valued["factor"].max() / reserve)
    message = (
        f'{counts.sum():,} of {grid["contracts"].sum():,} contracts have no value on "{table_name}", so its reserve '
        f"leaves out {amount:,.0f} a year. See mortality__unvalued_contracts. The commonest reason: {counts.idxmax()}"
    )
    return Finding("unvalued_contracts", message, money=amount, records=int(counts.sum()), effect=effect)


def _young_pensioner_findings(grid: pd.DataFrame) -> list[Finding]:
    """A book without start dates is taken to be in payment, which its ages may belie. Only it has no select ages."""
    assumed = grid[grid["factor"].notna() & grid["select_age_days"].isna() & ~grid["is_deceased"]]
    counts = assumed["contracts"].to_numpy(dtype=np.int64)
    ages, reserves = assumed["age_low"] / DAYS_A_YEAR, assumed["amount"] * assumed["factor"] / counts
    key = "inputs.portfolio.columns.payment_start_date"
    return pensioner_findings(np.repeat(ages.to_numpy(), counts), np.repeat(reserves.to_numpy(), counts), key)


def _ended_findings(cells: pd.DataFrame, valuation: Valuation) -> Iterator[Finding]:
    if cells["rule"].isin(ENDED).all():
        message = f"no contract is in force on {valuation.date}. Check `date`, and the book's status and dates of exit."
        yield Finding("no_contracts", message, records=int(cells["contracts"].sum()))
    parts = {
        "ended by death, and have no reserve": cells[cells["rule"] == "died"],
        "ended otherwise, and have no reserve": cells[cells["rule"] == "exited"],
        "reached the end of their term, and have no reserve": cells[cells["rule"] == "term_ended"],
        "are valued for the guarantee or the second life alone, as the annuitant has died": cells[
            cells["rule"].isna() & cells["is_deceased"]
        ],
    }
    for what, rows in parts.items():
        if len(rows):
            amount = float(rows["amount"].sum())
            message = f"by {valuation.date}, {rows['contracts'].sum():,} contracts of {amount:,.0f} a year {what}."
            yield Finding("not_in_force", message, money=amount, records=int(rows["contracts"].sum()))
