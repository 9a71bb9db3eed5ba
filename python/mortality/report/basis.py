"""The basis of a figure, in words: what someone who quotes the figure must state with it."""

from collections.abc import Mapping
from typing import Any

from mortality.report.blocks import Query, listed
from mortality.report.lead import table_title
from mortality.study.schema import Study
from mortality.valuation.effects import Headline


def money(amount: float, headline: Headline) -> str:
    return f"{amount:,.0f} {headline.currency or ''}".rstrip()


def valuation_basis(query: Query, study: Study, reserve: Mapping[Any, Any]) -> str:
    """The date, interest and table of a row of mortality__reserves."""
    valuation, name = study.valuations[reserve["valuation"]], reserve["table_name"]
    interest = "on a yield curve" if valuation.interest is None else f"at {100 * valuation.interest:g}% interest"
    titles = listed(table_title(query, member) for member in dict.fromkeys(study.without_sets([name])))
    table = f"the set {name} of {titles}" if name in study.table_sets else titles
    return f"as of {valuation.date}, {interest}, on {table}"


def data_window(query: Query, study: Study) -> str:
    """The study's window, or else the years that have exposure. It is empty for a study without experience."""
    years = query("select min(calendar_year) as first, max(calendar_year) as last from {exposure} having count(*) > 0")
    if years.empty:
        return ""
    if window := study.window:
        without = f" without {listed(map(str, window.exclude_years))}" if window.exclude_years else ""
        return f"{window.start} to {window.end}{without}"
    return "years that the data does not state" if years.isna().any(axis=None) else "{} to {}".format(*years.iloc[0])
