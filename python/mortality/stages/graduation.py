"""Run the study's graduations."""

from collections import ChainMap
from dataclasses import asdict
from typing import Any

import pandas as pd
import pyarrow as pa

from mortality.graduation.collection import Graduations
from mortality.graduation.frames import parameter_rows, rate_rows, residual_rows
from mortality.graduation.graduated import Curve
from mortality.stages.database import Build, Relation, Session, bundle, read_frame, read_seeds, warning
from mortality.stages.tables import read_tables, table_results
from mortality.tables.assembly import Assembly
from mortality.tables.workshop import Workshop


def graduate(
    build: Build,
    session: Session,
    seeds: tuple[Relation, ...],
    cells: Relation,
    segment_cells: Relation,
    crude_rates: Relation,
    projections: Relation,
) -> pa.Table:
    """`cells` is `segment_cells` summed over the segments. A reference table may rest on `projections`."""
    study = build.study
    if not study.graduations:
        return bundle(**table_results({}), rates=[], residuals=[], tests=[], parameters=[], warnings=[])
    summed = read_frame(session, cells)

    def open_shop(graduations: Any) -> Workshop:
        fitted = ChainMap(read_tables(projections), graduations)
        return Assembly(study.tables, fitted, read_seeds(session, *seeds), study.horizon, build.folder, summed).shop

    by_segment = any(getattr(entry, "segments", None) for entry in study.graduations.values())
    experience = read_frame(session, segment_cells) if by_segment else summed
    return graduation_results(Graduations(study, experience, read_frame(session, crude_rates), open_shop))


def graduation_results(graduations: Graduations) -> pa.Table:
    z = graduations.fitter.z
    curves = [(name, sex, curve) for name in graduations for sex, curve in graduations.result(name).curves.items()]
    return bundle(
        **table_results(dict(graduations)),
        rates=[rate_rows(curve, z).assign(graduation=name, sex=sex) for name, sex, curve in curves],
        residuals=[residual_rows(curve, z).assign(graduation=name, sex=sex) for name, sex, curve in curves],
        parameters=[parameter_rows(curve).assign(graduation=name, sex=sex) for name, sex, curve in curves],
        tests=[pd.DataFrame([_test_row(graduations, *keyed) for keyed in curves])],
        warnings=[
            warning(f"graduations.{name}", code, f"sex {sex}: {message}")
            for name, sex, curve in curves
            for code, message in curve.warnings
        ],
    )


def _test_row(graduations: Graduations, name: str, sex: str, curve: Curve) -> dict[str, Any]:
    fitted = curve.source == name
    return asdict(curve.tests) | {
        "graduation": name,
        "sex": sex,
        "method": graduations.study.graduations[name].method,
        "chosen": None if fitted else curve.source,
        "comparison": graduations.rivals(sex, curve)[0].source,
        "rank": graduations.rank(sex, curve) if fitted else None,
        "first_age": int(curve.grid.ages[0]),
        "last_age": int(curve.grid.ages[-1]),
        "base_year": graduations.result(name).base_year,
    }
