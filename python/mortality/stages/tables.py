"""Assemble the study's tables, and hand them to later stages."""

import json
from typing import Any

import pandas as pd
import pyarrow as pa

from mortality.errors import MortalityError
from mortality.stages.database import Build, Relation, Session, bundle, read_frame, read_result, warning
from mortality.study.schema import Study
from mortality.tables.assembly import Assembled, Assembly
from mortality.tables.dav import Seeds
from mortality.tables.frames import from_frame, to_frame
from mortality.tables.steps.old_ages import CRITERIA
from mortality.tables.table import DEFERMENT, Table

# The kinds of finding that fill a model, each with the columns that a row may lack.
FINDINGS = {
    "selection_factors": ["standard_error", "actual", "expected"],
    "old_age_laws": [f"{criterion}{end}" for criterion in CRITERIA for end in ("", "_rank")],
    "old_age_curves": [],
    "rebates": ["worst_year", "yearly_ratios"],
    "margins": ["confidence", "lives", "expected", "standard_deviation", "worst_year", "yearly_ratios"],
}


def assemble(build: Build, session: Session, seeds: Seeds, cells: Relation, *fits: Relation) -> pa.Table:
    """`fits` are bundles that hold tables, as `table_results` writes them."""
    study = build.study
    fitted = {name: table for fit in fits for name, table in read_tables(fit).items()}
    experience = read_frame(session, cells)
    check_durations(study, experience)
    assembly = Assembly(study.tables, fitted, seeds, study.horizon, build.folder, experience)
    made = {name: assembly.get(name) for name in study.published_tables()}
    return bundle(
        **table_results({name: one.table for name, one in made.items()}),
        recipes=[{"table_name": name, "recipe": json.dumps(one.recipe)} for name, one in made.items()],
        warnings=[warning(f"tables.{name}", *found) for name, one in made.items() for found in one.warnings],
        joins=[{"table_name": name, "sex": sex, "age": age} for name, one in made.items() for sex, age in one.joins],
        **{kind: _finding_rows(made, kind, optional) for kind, optional in FINDINGS.items()},
    )


def check_durations(study: Study, experience: pd.DataFrame) -> None:
    if study.exposure.duration_from == "payment" or not (experience["phase"] == "deferment").any():
        return
    for name, recipe in study.tables.items():
        if any(step.selection and step.selection.uses_experience for step in recipe.steps):
            raise MortalityError(
                f"tables.{name}: select years count from the first payment, but the exposure's durations count "
                "from entry. Set `exposure: {duration_from: payment}`."
            )


def _finding_rows(made: dict[str, Assembled], kind: str, optional: list[str]) -> list[dict[str, Any]]:
    return [
        {"table_name": name, **dict.fromkeys(optional)}
        | {key: json.dumps(value) if isinstance(value, dict) else value for key, value in finding.items()}
        for name, one in made.items()
        for finding in one.findings
        if finding.get("kind") == kind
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


def read_tables(relation: Relation) -> dict[str, Table]:
    return {name: from_frame(*stored) for name, stored in read_table_rows(relation).items()}
