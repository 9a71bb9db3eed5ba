"""Fit the study's factor models."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial
from typing import Any

import pandas as pd
import pyarrow as pa

from mortality.core.errors import located
from mortality.rating.frames import RESULTS, factor_results
from mortality.rating.model import RatedExperience, RatingData, standard_table
from mortality.recipes.assembly import Assembly
from mortality.stages.database import Relation, Session, bundle, read_build, read_frame
from mortality.stages.table_bundles import read_tables, table_results
from mortality.stages.tables import experience_basis, selects_segments
from mortality.stages.used_tables import open_chooser
from mortality.tables.making import Context
from mortality.tables.table import Table

MEASURES = (
    "deaths",
    "exposure_years",
    "amount_deaths",
    "amount_exposure_years",
    "squared_amount_exposure_years",
    "exposure_years_before_birthday",
)


def rating_stage(
    session: Session,
    study: Relation,
    cells: Relation,
    exposure: Relation,
    detail: Relation,
    events: Relation,
    repeats: Relation,
    fits: Sequence[Relation],
) -> pa.Table:
    """A standard table may rest on `fits`, and on a factor model that stands earlier in the study."""
    settings, tables = read_build(study).study, {}
    results: dict[str, list[Any]] = {name: [] for name in (*RESULTS, "warnings", "errors")}
    if not settings.factor_models:
        return bundle(**table_results({}), **results)
    fitted = {name: table for fit in fits for name, table in read_tables(fit).items()}
    context = open_context(session, study, fitted, cells, exposure, detail)
    lives = None if settings.inputs.experience else _compact(events.order("all"))
    repeated: dict[str, float] = next(iter(repeats.to_arrow_table().to_pylist()), {})
    for name, model in settings.factor_models.items():
        with located(f"factor_models.{name}"):
            standard, trail = standard_table(model, context)
            starts = {*model.duration_starts, *range(1, (standard.select_years if standard else 0) + 2)}
            data = RatingData(
                _read_cells(detail, starts), lives, repeated, settings.exposure.duration_from, context.age_basis
            )
            rated = RatedExperience(name, model, data, standard)
            rated.findings += trail.findings
            tables[name] = fitted[name] = rated.table()
            for result, rows in factor_results(rated).items():
                results[result] += rows
    results["warnings"] = settings.weigh_by_use(results["warnings"])
    return bundle(**table_results(tables), **results)


def open_context(
    session: Session,
    study: Relation,
    fitted: Mapping[str, Table],
    cells: Relation,
    exposure: Relation,
    detail: Relation,
) -> Context:
    """What the study's recipes draw on, as when its tables are made."""
    build = read_build(study)
    settings, read_detail = build.study, cache(partial(read_frame, session, detail))
    counts, basis = (
        read_frame(session, exposure if selects_segments(settings) else cells),
        experience_basis(study, settings),
    )
    choose = open_chooser(build).table_or_name
    return Assembly(settings.tables, fitted, settings.horizon, build.folder, counts, read_detail, basis, choose).context


def _read_cells(detail: Relation, duration_starts: Iterable[int]) -> pd.DataFrame:
    """Summed over the durations that neither the model nor its table tells apart."""
    band = " ".join(f"when duration >= {start} then {start}" for start in sorted(duration_starts, reverse=True))
    keys = f"sex, age, calendar_year, phase, amount_band, segments, case {band} end as duration"
    sums = ", ".join(
        f"sum({name}::decimal(38, {4 if 'squared' in name else 12}))::double as {name}" for name in MEASURES
    )
    return _compact(detail.aggregate(f"{keys}, {sums}").order("all"))


def _compact(rows: Relation) -> pd.DataFrame:
    """With text as categories, which take a byte or two a row."""
    return pd.DataFrame(rows.to_arrow_table().to_pandas(strings_to_categorical=True, self_destruct=True))
