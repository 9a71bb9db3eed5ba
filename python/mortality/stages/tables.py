"""Assemble the study's tables, and hand them to later stages."""

import json
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import pyarrow as pa

from mortality.core.errors import located
from mortality.core.findings import Finding
from mortality.recipes.assembly import Assembled, Assembly, check_durations
from mortality.recipes.steps.old_ages import CRITERIA
from mortality.recipes.traits import by_lives_findings
from mortality.stages.books import read_books
from mortality.stages.database import Relation, Session, bundle, read_build, read_frame
from mortality.stages.table_bundles import read_tables, refuse_too_many, table_results
from mortality.stages.used_tables import UsedTables, open_chooser
from mortality.study.schema import Study
from mortality.tables.age_basis import HALF_YEARS
from mortality.tables.plausibility import table_findings
from mortality.valuation.effects import step_effects
from mortality.versions.store import Store

__all__ = ["experience_basis", "read_tables", "selects_segments", "table_results", "table_stage"]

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
    session: Session,
    study: Relation,
    cells: Relation,
    fits: Sequence[Relation],
    detail: Relation | None = None,
    book_cells: Relation | None = None,
    exposure: Relation | None = None,
) -> pa.Table:
    """`fits` are bundles that hold tables, as `table_results` writes them. The result holds its tables by label.

    `cells` is `exposure` summed over the segments, and `detail` is mortality__exposure_detail.
    """
    build = read_build(study)
    experience = read_frame(session, exposure if exposure is not None and selects_segments(build.study) else cells)
    settings, fitted = build.study, {name: table for fit in fits for name, table in read_tables(fit).items()}
    for name, recipe in settings.tables.items():
        with located(f"tables.{name}"):
            check_durations(recipe.steps, experience, settings.exposure.duration_from)
    read_detail = None if detail is None else cache(partial(read_frame, session, detail))
    chooser = open_chooser(build)
    assembly = Assembly(
        settings.tables,
        fitted,
        settings.horizon,
        build.folder,
        experience,
        read_detail,
        experience_basis(study, settings),
        chooser.table_or_name,
    )
    refuse_too_many(assembly.get(name).table for name in settings.published_tables())
    made = {name: assembly.get(name) for name in settings.published_tables()}
    for name, recipe in settings.tables.items():
        with located(f"tables.{name}"):
            check_durations(recipe.steps, experience, settings.exposure.duration_from, made[name].trail.before)
    used = UsedTables(settings, chooser, assembly)
    refuse_too_many(one.table for one in used.tables.values())
    books = read_books(session, settings, {label: one.table for label, one in used.tables.items()}, book_cells)
    valued = settings.valued_tables()
    return bundle(
        **table_results({label: one.table for label, one in used.tables.items()}),
        **used.results(),
        recipes=[{"table_name": name, "recipe": json.dumps(one.recipe)} for name, one in made.items()],
        warnings=[
            *(found.row(f"tables.{name}") for name, one in made.items() for found in _findings(one, name in valued)),
            *used.findings(Store(build.tables_folder)),
        ],
        **{kind: _derived_rows(used.tables, kind, optional) for kind, optional in DERIVED.items()},
        **step_effects(used.tables, settings.full_headline(), books),
    )


def _findings(made: Assembled, values_amounts: bool) -> list[Finding]:
    own = [*made.findings, *by_lives_findings(made.table, values_amounts)]
    codes = {finding.code for finding in own}
    return own + [finding for finding in table_findings(made.table) if finding.code not in codes]


def experience_basis(relation: Relation, study: Study) -> str | None:
    """What `Context.age_basis` takes."""
    basis = study.inputs.policies.age_basis if study.inputs.policies else None
    return basis if basis in HALF_YEARS and read_build(relation).derived("has_issue_ages") else None


def selects_segments(study: Study) -> bool:
    steps = [getattr(step, step.key) for recipe in study.tables.values() for step in recipe.steps]
    return any(getattr(one, "segments", None) for one in (*study.graduations.values(), *steps))


def _derived_rows(made: dict[str, Assembled], kind: str, optional: list[str]) -> list[dict[str, Any]]:
    return [
        {"table_name": name, **dict.fromkeys(optional)}
        | {key: json.dumps(value) if isinstance(value, dict) else value for key, value in derived.items()}
        for name, one in made.items()
        for derived in one.trail.derived
        if derived["kind"] == kind
    ]
