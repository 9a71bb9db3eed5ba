"""The portfolio's SQL without dbt. These are the macros that the models call."""

from types import SimpleNamespace
from typing import Any

from mortality.core.macros import load_macros

Settings = dict[str, Any]


def portfolio_macros() -> SimpleNamespace:
    return load_macros(
        "text.sql", "dialects.sql", "exposure.sql", "portfolio.sql", "portfolio_cells.sql", "movement.sql"
    )


def contract_cells(settings: Settings, members: str, valuation: str, condition: str) -> str:
    """The query for the cells of the members that meet a condition, in which each row has cells of its own."""
    macros = portfolio_macros()
    rows = f"(select * from ({macros._with_ends(settings, members)}) where {condition})"
    return str(macros._cells_of_rows(settings, rows, {valuation: settings["valuations"][valuation]}, ["record_number"]))
