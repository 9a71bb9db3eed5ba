"""The results of the section `valuations`: factor grids, cash flows, ranges, sensitivities and findings."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from mortality.core.errors import located
from mortality.core.findings import Finding
from mortality.tables.table import Table
from mortality.valuation.book.cells import FLOW_KEYS, FLOWS, Book
from mortality.valuation.book.pensions import PensionBook
from mortality.valuation.book.rated_book import combined
from mortality.valuation.book.settings import Valuation
from mortality.valuation.book.valuer import Valuer
from mortality.valuation.risk.uncertainty import RiskSources, reserve_ranges
from mortality.valuation.sensitivities import sensitivity_results

ENDED = {
    "died": "ended by death",
    "exited": "ended otherwise",
    "term_ended": "reached the end of their term",
    "not_started": "had not started",
}
"""The rules of contracts that are rightly without a value."""
Results = dict[str, list[Any]]


def open_books(
    cells: Mapping[str, pd.DataFrame],
    valuations: Mapping[str, Valuation],
    tables: Mapping[str, Table] = {},
    people: Mapping[str, pd.DataFrame] = {},
) -> dict[str, Book]:
    """The book of each valuation that has contracts, in the study's order. `tables` holds the second lives' tables."""
    return {
        name: PensionBook.of(
            cells[name], valuation, people=people.get(name), second_table=tables.get(valuation.second_table or "")
        )
        for name, valuation in valuations.items()
        if name in cells
    }


def value_books(books: Mapping[str, Sequence[Book]], valuer: Valuer, sources: RiskSources | None = None) -> Results:
    """Value the books of each valuation together, on each of its tables. Without `sources` there are no ranges."""
    results: Results = defaultdict(list)
    for name, own in books.items():
        valuation = own[0].valuation
        findings = list(_ended_findings(own))
        for table_name in dict.fromkeys(valuation.tables):
            with located(f'valuations.{name}, table "{table_name}"'):
                found, more = _value(own, table_name, valuer, sources)
            for result, frames in found.items():
                results[result] += [frame.assign(valuation=name, table_name=table_name) for frame in frames]
            findings += more
        results["warnings"] += [finding.row(f"valuations.{name}") for finding in dict.fromkeys(findings)]
    return results


def _value(
    books: Sequence[Book], table_name: str, valuer: Valuer, sources: RiskSources | None
) -> tuple[dict[str, list[pd.DataFrame]], list[Finding]]:
    valuation, results, valued = books[0].valuation, {}, []
    findings: list[Finding] = []
    for book in books:
        parts = [(rated, rated.value()) for rated in valuer.rated(book, table_name)]
        valued += parts
        factors = combined([one for _, one in parts]).grid
        grid = pd.concat([book.cells, book.left_out]).merge(factors, how="left", on="cell")
        results[book.result] = [grid[factors.columns]]
        findings += [finding for rated, one in parts for finding in rated.findings(one.reserve)]
        if (in_force := grid[~grid["rule"].isin(ENDED)])["factor"].isna().any():
            findings.append(unvalued_finding(in_force, table_name, book.unit))
        if table_name == valuation.tables[0]:
            findings += book.findings(grid)

    flows = combined([one for _, one in valued]).flows.groupby(FLOW_KEYS, dropna=False)[FLOWS].sum().reset_index()
    years = np.arange(1, flows["year"].max() + 1 if len(flows) else 1)
    days = [(valuation.date + pd.DateOffset(years=int(year) - 1)).isoformat()[:10] for year in years]
    starts = pd.DataFrame({"year": years, "starts_on": pd.array(days, dtype="str")})
    yearly = flows.groupby("year")[FLOWS].sum().reindex(years, fill_value=0.0).reset_index()
    results |= {"cash_flows": [yearly.merge(starts)], "cash_flow_detail": [flows.merge(starts)]}
    rows = sensitivity_results(valued, valuation.all_sensitivities())
    rows["ranges"] = list(reserve_ranges(valued, sources)) if sources else []
    return results | {result: [pd.DataFrame(own)] for result, own in rows.items()}, findings


def unvalued_finding(grid: pd.DataFrame, table_name: str, unit: str = Book.unit) -> Finding:
    """`grid` has the cells in force, with their `factor` or else the `reason` why there is none.

    The effect errs on the high side: what is left out counts at the book's highest factor, and an amount that is
    missing or may be so counts as at least the mean amount.
    """
    valued, left_out = grid[grid["factor"].notna()], grid[grid["factor"].isna()]
    rules = left_out["rule"].astype("str")
    counts = left_out["contracts"].groupby(rules.fillna(left_out["reason"])).sum()
    amount, effect = float(left_out["amount"][~rules.isin(["invalid_amount", "invalid_sum_assured"])].sum()), None
    if reserve := float((valued["amount"] * valued["factor"]).sum()):
        given = left_out["amount"].astype(float).abs().fillna(0)
        typical = left_out["contracts"] * valued["amount"].sum() / valued["contracts"].sum()
        at_stake = given.where(rules.isna(), np.maximum(given, typical)).sum()
        effect = abs(float(at_stake * valued["factor"].abs().max() / reserve))
    message = (
        f'{counts.sum():,} of {grid["contracts"].sum():,} contracts have no value on "{table_name}", so its reserve '
        f"leaves out {amount:,.0f} {unit}. See mortality__unvalued_contracts. The commonest reason: {counts.idxmax()}"
    )
    return Finding("unvalued_contracts", message, money=amount, records=int(counts.sum()), effect=effect)


def _ended_findings(books: Sequence[Book]) -> Iterator[Finding]:
    date, left_out = books[0].valuation.date, pd.concat([book.left_out for book in books])
    if not any(len(book.cells) for book in books) and left_out["rule"].isin(ENDED).all():
        message = f"no contract is in force on {date}. Check `date`, and the book's status and dates of exit."
        yield Finding("no_contracts", message, records=int(left_out["contracts"].sum()))
    for book, (rule, what) in product(books, ENDED.items()):
        if len(rows := book.left_out[book.left_out["rule"] == rule]):
            count, amount = int(rows["contracts"].sum()), float(rows["amount"].sum())
            message = f"by {date}, {count:,} contracts of {amount:,.0f} {book.unit} {what}, and have no reserve."
            yield Finding("not_in_force", message, money=amount, records=count)
