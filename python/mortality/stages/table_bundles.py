"""Tables on their way from one stage to the next."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from mortality.core.errors import MortalityError
from mortality.stages.database import Relation, read_result
from mortality.tables.joining import trimmed
from mortality.tables.table import DEFERMENT, ULTIMATE, Table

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


def table_results(tables: dict[str, Table]) -> dict[str, list[Any]]:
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
    return {"tables": [pd.DataFrame(shapes)], "table_rates": [_packed(name, table) for name, table in tables.items()]}


def _packed(name: str, table: Table) -> pa.Table:
    """One row, with the rates as a flat list. The table is first cut to what its published rows will hold."""
    table = trimmed(table)
    row: dict[str, Any] = {"table_name": name, "sexes": "".join(table.sexes), "first_age": table.first_age}
    row |= {"layers": [ULTIMATE, *table.durations], "years": table.q.shape[2], "ages": table.q.shape[3]}
    rates = pa.ListArray.from_arrays([0, table.q.size], pa.array(table.q.ravel()))
    first_year = pa.array([table.first_year], pa.int64())
    return pa.Table.from_pylist([row]).append_column("first_year", first_year).append_column("q", rates)


def read_traits(relation: Relation) -> dict[str, dict[str, Any]]:
    return {row["table_name"]: json.loads(row["traits"]) for row in read_result(relation, "tables").to_dict("records")}


def read_tables(relation: Relation) -> dict[str, Table]:
    shapes = {row["table_name"]: row for row in read_result(relation, "tables").to_dict("records")}
    if not shapes:
        return {}
    packed, tables = relation.select("unnest(table_rates, max_depth := 2)").to_arrow_table(), {}
    for row, rates in zip(packed.drop_columns("q").to_pylist(), packed["q"], strict=True):
        shape = shapes[row["table_name"]]
        tables[row["table_name"]] = Table(
            tuple(row["sexes"]),
            row["first_age"],
            np.array(rates.values).reshape(len(row["sexes"]), len(row["layers"]), row["years"], row["ages"]),
            tuple(row["layers"][1:]),
            row["first_year"],
            None if pd.isna(shape["base_year"]) else int(shape["base_year"]),
            json.loads(shape["traits"]),
        )
    return {name: tables[name] for name in shapes}
