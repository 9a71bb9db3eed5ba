"""Run the study's graduations."""

from collections import ChainMap
from typing import Any

import pyarrow as pa

from mortality.graduation.collection import Graduations
from mortality.graduation.fitting import Fitter
from mortality.graduation.frames import graduation_results
from mortality.stages.database import Relation, Session, bundle, read_build, read_frame
from mortality.stages.tables import read_tables, table_results
from mortality.steps.assembly import Assembly
from mortality.tables.making import Context


def graduation_stage(
    session: Session, study: Relation, cells: Relation, exposure: Relation, crude_rates: Relation, projections: Relation
) -> pa.Table:
    """`cells` is `exposure` summed over the segments. A reference table may rest on `projections`."""
    build = read_build(study)
    settings = build.study
    if not settings.graduations:
        return bundle(**table_results({}), rates=[], residuals=[], tests=[], parameters=[], warnings=[])
    summed = read_frame(session, cells)

    def open_context(graduations: Any) -> Context:
        fitted = ChainMap(read_tables(projections), graduations)
        return Assembly(settings.tables, fitted, settings.horizon, build.folder, summed).context

    by_segment = any(getattr(entry, "segments", None) for entry in settings.graduations.values())
    fitter = Fitter(
        read_frame(session, exposure) if by_segment else summed,
        settings.crude_rates,
        settings.graduation_tests,
        settings.exposure.duration_from,
        read_frame(session, crude_rates),
    )
    graduations = Graduations(settings.graduations, fitter, open_context)
    return bundle(**table_results(dict(graduations)), **graduation_results(graduations))
