"""Run the study's projections."""

from typing import Any

import pyarrow as pa

from mortality.core.errors import MortalityError, located
from mortality.core.progress import counted
from mortality.projection.data import Populations
from mortality.projection.population import NUMBERS, to_populations
from mortality.projection.result_rows import RESULTS, backtest_results, projection_results
from mortality.stages.database import Relation, Session, bundle, read_build, read_frame
from mortality.stages.tables import table_results
from mortality.study.schema import Study


def projection_stage(session: Session, study: Relation, population: Relation) -> pa.Table:
    settings = read_build(study).study
    populations = read_populations(session, settings, population) if settings.projections else Populations([])
    results: dict[str, list[Any]] = {result: [] for result in RESULTS}
    tables = {}
    for name, model in counted(settings.projections.items(), len(settings.projections), "projections"):
        with located(f"projections.{name}"):
            tables[name], own = projection_results(name, model, populations, settings.horizon)
        for result, rows in own.items():
            results[result] += rows
    backtests = backtest_results(settings.backtests, settings.projections, populations, settings.horizon)
    return bundle(**table_results(tables), **results, **backtests)


def read_populations(session: Session, study: Study, population: Relation) -> Populations:
    """The rows of stg_mortality__population."""
    given = study.inputs.population
    if given is None:
        raise MortalityError("projections: there is no data to fit them to. Add inputs.population.")
    rows = read_frame(session, population.select("record_number", "population", "sex", *NUMBERS, "unreadable"))
    with located("inputs.population"):
        return to_populations(rows, given.notional_exposure)
