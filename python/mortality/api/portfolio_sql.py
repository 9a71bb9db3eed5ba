"""The portfolio's SQL without dbt. These are the macros that the models call."""

from types import SimpleNamespace
from typing import Any

from mortality.core.macros import load_macros

Settings = dict[str, Any]


def portfolio_macros() -> SimpleNamespace:
    return load_macros(
        "text.sql",
        "dialects.sql",
        "exposure.sql",
        "portfolio.sql",
        "portfolio_cells.sql",
        "movement.sql",
        "loans.sql",
        "assurances.sql",
    )


def contract_cells(settings: Settings, members: str, valuation: str, condition: str) -> str:
    """The query for the cells of the members that meet a condition, in which each row has cells of its own."""
    macros = portfolio_macros()
    rows = f"(select * from ({macros._with_ends(settings, members)}) where {condition})"
    return str(macros._cells_of_rows(settings, rows, {valuation: settings["valuations"][valuation]}, ["record_number"]))


def assurance_cells(settings: Settings, valuation: str, condition: str) -> str:
    """The same for the staged assurances, each of which is valued on its own dates."""
    macros, kept = portfolio_macros(), ["record_number"]
    policies = macros._assurance_policies(settings, "stg_mortality__assurances", "stg_mortality__earlier_assurances")
    rows = f"(select * from ({policies}) where {condition})"
    points = macros._assurance_points(settings, rows, {valuation: settings["valuations"][valuation]}, True)
    return str(macros._assurance_cells(settings, f"({points})", kept))
