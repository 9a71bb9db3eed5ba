"""Assemble the study's tables, and hand them to later stages."""

import json
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import pandas as pd
import pyarrow as pa

from mortality.core.errors import located
from mortality.stages.database import Relation, Session, bundle, read_build, read_frame, read_result
from mortality.steps.assembly import Assembled, Assembly, check_durations
from mortality.steps.old_ages import CRITERIA
from mortality.tables.frames import from_frame, to_frame
from mortality.tables.table import DEFERMENT, Table

# The kinds of derived result that fill a model, each with the columns that a row may lack.
DERIVED = {
    "selection_factors": ["standard_error", "actual", "expected"],
    "old_age_laws": [f"{criterion}{end}" for criterion in CRITERIA for end in ("", "_rank")],
    "old_age_curves": [],
    "credibility": [],
    "rebates": ["worst_year", "yearly_ratios"],
    "margins": ["confidence", "lives", "expected", "standard_deviation", "worst_year", "yearly_ratios"],
}


def table_stage(
    session: Session, study: Relation, cells: Relation, fits: Sequence[Relation], detail: Relation | None = None
) -> pa.Table:
    """`fits` are bundles that hold tables, as `table_results` writes them. `detail` is mortality__exposure_detail."""
    build, experience = read_build(study), read_frame(session, cells)
    settings, fitted = build.study, {name: table for fit in fits for name, table in read_tables(fit).items()}
    for name, recipe in settings.tables.items():
        with located(f"tables.{name}"):
            check_durations(recipe.steps, experience, settings.exposure.duration_from)
    read_detail = None if detail is None else cache(partial(read_frame, session, detail))
    assembly = Assembly(settings.tables, fitted, settings.horizon, build.folder, experience, read_detail)
    made = {name: assembly.get(name) for name in settings.published_tables()}
    return bundle(
        **table_results({name: one.table for name, one in made.items()}),
        recipes=[{"table_name": name, "recipe": json.dumps(one.recipe)} for name, one in made.items()],
        warnings=[found.row(f"tables.{name}") for name, one in made.items() for found in one.findings],
        **{kind: _derived_rows(made, kind, optional) for kind, optional in DERIVED.items()},
    )


def _derived_rows(made: dict[str, Assembled], kind: str, optional: list[str]) -> list[dict[str, Any]]:
    return [
        {"table_name": name, **dict.fromkeys(optional)}
        | {key: json.dumps(value) if isinstance(value, dict) else value for key, value in derived.items()}
        for name, one in made.items()
        for derived in one.trail.derived
        if derived["kind"] == kind
    ]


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
