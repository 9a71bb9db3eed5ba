"""Value the study's annuities, portfolio and loans, assess its longevity risk, and compare its versions."""

from functools import cache, partial
from typing import Any

import pandas as pd
import pyarrow as pa

from mortality.core.errors import located
from mortality.projection.result import Projected
from mortality.projection.stochastic.model import Stochastic
from mortality.stages.database import Relation, Session, bundle, read_build, read_frame, read_result
from mortality.stages.projection import read_populations
from mortality.stages.tables import read_tables
from mortality.valuation import longevity
from mortality.valuation.hedges import hedge_results
from mortality.valuation.loans import COHORT, value_credit_life
from mortality.valuation.portfolio import open_books, value_cells
from mortality.versions.store import Store


def read_cells(session: Session, cells: Relation) -> dict[str, pd.DataFrame]:
    """The rows of int_mortality__portfolio_cells, by valuation."""
    return {str(name): own for name, own in read_frame(session, cells).groupby("valuation")}


def annuity_stage(study: Relation, assembled: Relation) -> pa.Table:
    annuities, values = read_build(study).study.annuities, []
    tables = read_tables(assembled) if annuities else {}
    for name, quotes in annuities.items():
        for table_name in dict.fromkeys(quotes.tables):
            with located(f'annuities.{name}, table "{table_name}"'):
                values += [
                    {"valuation": name, "table_name": table_name} | row for row in quotes.rows(tables[table_name])
                ]
    return bundle(annuity_values=values, warnings=[])


def portfolio_stage(session: Session, study: Relation, assembled: Relation, cells: Relation) -> pa.Table:
    if not (valuations := read_build(study).study.valuations):
        return bundle(factors=[], cash_flows=[], warnings=[])
    return bundle(**value_cells(valuations, read_cells(session, cells), read_tables(assembled)))


def credit_life_stage(session: Session, study: Relation, assembled: Relation, loans: Relation) -> pa.Table:
    settings, keys = read_build(study).study, ", ".join(COHORT)
    tables, kinds, schedules = read_tables(assembled) if settings.credit_life else {}, pd.DataFrame(), {}
    if settings.inputs.loans:
        kinds = read_frame(session, loans.filter("rule is null").aggregate(f"{keys}, max(term_months) as months", keys))
        schedules = settings.inputs.loans.schedules
    return bundle(**value_credit_life(settings.credit_life, tables, kinds, schedules))


def longevity_stage(
    session: Session, study: Relation, assembled: Relation, projected: Relation, population: Relation, cells: Relation
) -> pa.Table:
    settings = read_build(study).study
    tables = read_tables(assembled) if settings.longevity or settings.hedges else {}
    results: dict[str, list[Any]] = {result: [] for result in longevity.RESULTS} | hedge_results(
        settings.hedges, tables
    )
    if not settings.longevity:
        return bundle(**results)

    @cache
    def refit(name: str) -> Projected:
        return settings.projections[name].run(read_populations(session, settings, population), settings.horizon)

    projections, books = read_tables(projected), open_books(read_cells(session, cells), settings.valuations)
    fits = {name: partial(refit, name) for name, model in settings.projections.items() if isinstance(model, Stochastic)}
    for name, one in settings.longevity.items():
        place, book = f"longevity.{name}", books.get(one.valuation or "")
        with located(place):
            for result, row in longevity.assess(one, place, tables, projections, fits, settings.hedges, book):
                results[result].append(row | {"assessment": name})
    return bundle(**results)


def version_change_stage(session: Session, study: Relation, published: Relation, cells: Relation) -> pa.Table:
    build, current = read_build(study), read_result(published, "current").to_dict("records")
    wanted = build.study.version_changes
    pairs = {row["table_name"]: (row["version"] - 1, row["version"]) for row in current if row["version"] > 1}
    pairs |= wanted.versions
    books = open_books(read_cells(session, cells), build.study.valuations) if pairs else {}
    return bundle(**wanted.results(Store(build.tables_folder), pairs, books))
