"""Run the study's graduations."""

from collections import ChainMap
from typing import Any

import pyarrow as pa

from mortality.graduation.collection import Graduations
from mortality.graduation.fitting import Fitter
from mortality.graduation.frames import graduation_results
from mortality.recipes.assembly import Assembly
from mortality.recipes.lineage import later_trends
from mortality.stages.database import Relation, Session, bundle, read_build, read_frame
from mortality.stages.table_bundles import read_tables, table_results
from mortality.stages.tables import experience_basis, selects_segments
from mortality.stages.used_tables import open_chooser
from mortality.tables.making import Context


def graduation_stage(
    session: Session,
    study: Relation,
    cells: Relation,
    exposure: Relation,
    crude_rates: Relation,
    projections: Relation,
    exits: Relation,
) -> pa.Table:
    """`cells` is `exposure` summed over the segments. A reference table may rest on `projections`."""
    build = read_build(study)
    settings = build.study
    if not settings.graduations:
        return bundle(**table_results({}), rates=[], residuals=[], tests=[], parameters=[], errors=[], warnings=[])
    experience = read_frame(session, exposure if selects_segments(settings) else cells)

    basis = experience_basis(study, settings)

    def open_context(graduations: Any) -> Context:
        fitted = ChainMap(read_tables(projections), graduations)
        choose = open_chooser(build).table_or_name
        return Assembly(
            settings.tables, fitted, settings.horizon, build.folder, experience, None, basis, choose
        ).context

    fitter = Fitter(
        experience,
        settings.crude_rates,
        settings.graduation_tests,
        settings.exposure.duration_from,
        read_frame(session, crude_rates),
        read_frame(session, exits)
        if any(getattr(one, "decrement", None) for one in settings.graduations.values())
        else None,
    )
    graduations = Graduations(settings.graduations, fitter, open_context, later_trends(settings.tables))
    errors = [
        {"table_name": name, "shifts": graduations.result(name).shifts().ravel().tolist()} for name in graduations
    ]
    results = graduation_results(graduations)
    results["warnings"] = settings.weigh_by_use(results["warnings"])
    return bundle(**table_results(dict(graduations)), **results, errors=errors)
