"""Tables on their way from one stage to the next."""

import json
from collections.abc import Iterable
from typing import Any

import pandas as pd

from mortality.core.errors import MortalityError
from mortality.stages.database import Relation, read_result
from mortality.tables.frames import from_frame, to_frame
from mortality.tables.table import DEFERMENT, Table

MAX_TABLES = 1000
MAX_RATES = 50_000_000


def refuse_too_many(tables: Iterable[Table]) -> None:
    """Give it tables that are made as they are asked for, so that it stops at the first one too many."""
    rates = 0
    for count, table in enumerate(tables, 1):
        rates += table.q.size
        if rates > MAX_RATES:
            raise MortalityError(
                f"tables: the first {count} hold {rates:,} rates, past the limit of {MAX_RATES:,} for a study. "
                "Lower `horizon`, or split the study."
            )


def table_results(tables: dict[str, Table]) -> dict[str, list[pd.DataFrame]]:
    """Tables as the results `tables` and `table_rates` of a bundle."""
    shapes = [
        {
            "table_name": name,
            "base_year": table.base_year,
            "select_years": table.select_years,
            "has_deferment": DEFERMENT in table.durations,
            "is_generational": table.first_year is not None,
            "sexes": "".join(table.sexes),
            "traits": json.dumps(dict(table.traits)),
        }
        for name, table in tables.items()
    ]
    rates = [to_frame(table).assign(table_name=name) for name, table in tables.items()]
    return {"tables": [pd.DataFrame(shapes)], "table_rates": rates}


def read_table_rows(relation: Relation) -> dict[str, tuple[pd.DataFrame, int | None]]:
    """The rows and base year of each table in a bundle."""
    shapes = read_result(relation, "tables")
    if shapes.empty:
        return {}
    rows = dict(list(read_result(relation, "table_rates").groupby("table_name")))
    years = [None if pd.isna(year) else int(year) for year in shapes["base_year"]]
    return {name: (rows[name], year) for name, year in zip(shapes["table_name"], years, strict=True)}


def read_traits(relation: Relation) -> dict[str, dict[str, Any]]:
    return {row["table_name"]: json.loads(row["traits"]) for row in read_result(relation, "tables").to_dict("records")}


def read_tables(relation: Relation) -> dict[str, Table]:
    traits = read_traits(relation)
    return {name: from_frame(*stored, traits[name]) for name, stored in read_table_rows(relation).items()}
