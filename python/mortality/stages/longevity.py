"""Run the study's longevity assessments and hedges."""

from functools import cache, partial
from typing import Any

import pyarrow as pa

from mortality.core.errors import located
from mortality.longevity.assessment import RESULTS, assess
from mortality.longevity.hedges import hedge_results
from mortality.longevity.refits import Refitter
from mortality.projection.result import Projected
from mortality.stages.books import read_books
from mortality.stages.database import Relation, Session, bundle, read_build
from mortality.stages.projection import read_populations
from mortality.stages.tables import read_tables


def longevity_stage(
    session: Session,
    study: Relation,
    assembled: Relation,
    projected: Relation,
    population: Relation,
    cells: Relation,
    people: Relation,
) -> pa.Table:
    settings = read_build(study).study
    tables = read_tables(assembled) if settings.longevity or settings.hedges else {}
    results: dict[str, list[Any]] = {result: [] for result in RESULTS} | hedge_results(settings.hedges, tables)
    if not settings.longevity:
        return bundle(**results)

    populations = cache(partial(read_populations, session, settings, population))

    @cache
    def refit(name: str) -> Projected:
        return settings.projections[name].run(populations(), settings.horizon)

    def refitter(name: str, horizon: int) -> Refitter:
        return Refitter(settings.projections[name], populations(), min(horizon, settings.horizon))

    projections, books = read_tables(projected), read_books(session, settings, tables, cells, people)
    fits = {name: partial(refit, name) for name, model in settings.projections.items() if model.draws_paths}
    for name, one in settings.longevity.items():
        place, book = f"longevity.{name}", books.get(one.valuation or "")
        with located(place):
            for result, row in assess(one, place, tables, projections, fits, settings.hedges, book, refitter):
                results[result].append(row | {"assessment": name})
    return bundle(**results)
