"""Run the study's projections."""

import pandas as pd
import pyarrow as pa

from mortality.errors import MortalityError, located, suggest
from mortality.projection.data import Populations
from mortality.projection.plausibility import gaps, implausible
from mortality.projection.result import Projected
from mortality.stages.backtest import backtest_results
from mortality.stages.database import Build, Relation, Session, bundle, warning
from mortality.stages.population import read_populations
from mortality.stages.projection_evidence import RESULTS, evidence
from mortality.stages.tables import table_results


def project(build: Build, session: Session, population: Relation) -> pa.Table:
    study = build.study
    populations = read_populations(build, session, population) if study.projections else Populations([])
    results: dict[str, list[pd.DataFrame]] = {result: [] for result in RESULTS}
    tables, warnings = {}, []
    for name, model in study.projections.items():
        with located(f"projections.{name}"):
            projected = model.run(populations, study.horizon)
            tables[name] = projected.table()
            for result, frame in evidence(model, projected, populations):
                results[result].append(frame.assign(projection=name))
        holes = [found for counts in model.data(populations).values() for found in gaps(counts, model.exclude_years)]
        warnings += [
            warning(f"projections.{name}", *found) for found in (*holes, *projected.warnings, *implausible(projected))
        ]
    return bundle(**table_results(tables), **results, **backtest_results(study, populations), warnings=warnings)


def fit_projection(build: Build, session: Session, population: Relation, name: str) -> Projected:
    """Fit one of the study's projections anew, so that another Python model can draw its paths.

    `population` is `dbt.ref("stg_mortality__population")`. The result's `table()` is the table of that name, and
    `paths(count, seed, first_year, last_year)` yields simulated rates on the same sexes and ages.
    """
    study = build.study
    if name not in study.projections:
        raise MortalityError(f'there is no projection "{name}". {suggest(name, study.projections)}')
    populations = read_populations(build, session, population)
    with located(f"projections.{name}"):
        return study.projections[name].run(populations, study.horizon)
