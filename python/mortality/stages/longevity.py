"""Run the study's longevity assessments."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from typing import Any

import pandas as pd
import pyarrow as pa

from mortality.errors import MortalityError, located
from mortality.projection.result import Projected
from mortality.projection.stochastic.model import Stochastic
from mortality.stages.database import Build, Relation, Session, bundle, warning
from mortality.stages.hedges import hedge_results
from mortality.stages.longevity_paths import Exposed, Row, simulate
from mortality.stages.portfolio import open_books, read_cells
from mortality.stages.projection import fit_projection
from mortality.stages.tables import read_tables
from mortality.study.base import Sex
from mortality.study.schema import Study
from mortality.tables.table import Table
from mortality.valuation.assessment import PATHS_IN_THE_TAIL, Assessment, Liability, WholeBook
from mortality.valuation.book import Book
from mortality.valuation.rebasing import rebase, stressed

RESULTS = ("shortfalls", "classes", "stresses", "unexpected", "distribution", "hedge_effectiveness", "warnings")


def assess_longevity(
    build: Build, session: Session, assembled: Relation, projected: Relation, population: Relation, cells: Relation
) -> pa.Table:
    study = build.study
    tables = read_tables(assembled) if study.longevity or study.hedges else {}
    results: dict[str, list[Any]] = {result: [] for result in RESULTS} | hedge_results(study.hedges, tables)
    if study.longevity:
        projections, books = read_tables(projected), open_books(read_cells(session, cells), study.valuations)
        fit = cache(partial(fit_projection, build, session, population))
        for name, one in study.longevity.items():
            book = books.get(one.valuation) if one.valuation else None
            with located(f"longevity.{name}"):
                for result, row in assess(study, name, tables, projections, fit, book):
                    results[result].append(row | {"assessment": name})
    return bundle(**results)


def assess(
    study: Study,
    name: str,
    tables: dict[str, Table],
    projections: dict[str, Table],
    fit: Callable[[str], Projected],
    book: Book | None,
) -> Iterator[tuple[str, Row]]:
    """Each row of an assessment, with the result that it belongs to."""
    one, place = study.longevity[name], f"longevity.{name}"
    exposed: dict[str, list[Exposed]] = {projection: [] for projection in one.projections}
    for table_name in dict.fromkeys(one.tables):
        table, shortfalls = tables[table_name], []
        liabilities: list[Liability] = [*one.lives(table)]
        if book:
            covered = book.valued_on(table)
            liabilities.append(WholeBook(covered))
            if left_out := book.contracts - covered.contracts:
                message = f'the book leaves out {left_out:,} contracts that "{table_name}" does not cover.'
                yield "warnings", warning(place, "unvalued_contracts", message)
        with located(f'table "{table_name}"'):
            measured = [(liability, liability.measure(table)) for liability in liabilities]
            yield from (("stresses", row | {"table_name": table_name}) for row in _stresses(one, table, measured))
        for projection, own in exposed.items():
            with located(f'table "{table_name}", rebased to projection "{projection}"'):
                rebased = rebase(tables[one.level or table_name], one.base_year, projections[projection])
                shortfalls += [
                    _shortfall(one, liability, on_table, rebased, projections[projection])
                    | {"table_name": table_name, "projection": projection}
                    for liability, on_table in measured
                ]
            own += [Exposed(table_name, liability, rebased) for liability in liabilities]
        yield from (("shortfalls", row) for row in shortfalls)
        yield from (("classes", row | {"table_name": table_name}) for row in _classes(one, shortfalls))

    drawn = [key for key in exposed if one.paths and isinstance(study.projections[key], Stochastic)]
    if one.hedges and not drawn:
        raise MortalityError("hedges need simulated paths. Add a projection that has them, such as lee_carter.")
    if drawn and one.paths * (1 - max(one.confidence)) < PATHS_IN_THE_TAIL - 1e-9:
        message = f"{one.paths:,} paths are too few for the confidence {max(one.confidence):g}. Raise `paths`."
        yield "warnings", warning(place, "few_paths", message)
    hedges = {key: (study.hedges[key], tables[study.hedges[key].table]) for key in one.hedges}
    for projection in drawn:
        population = projections[projection]
        lives = [Exposed(None, life, population) for life in one.lives(population) if _measured(life, population)[0]]
        with located(f'projection "{projection}"'):
            for result, row in simulate(one, fit(projection), [*lives, *exposed[projection]], hedges):
                yield result, row | {"projection": projection}


def _measured(liability: Liability, population: Table) -> tuple[float | None, float | None]:
    """A population is shown for comparison only, so it need not cover what the table does."""
    with suppress(MortalityError):
        return liability.measure(population)
    return None, None


def _shortfall(
    one: Assessment, liability: Liability, on_table: tuple[float, float | None], rebased: Table, population: Table
) -> Row:
    on_model = liability.measure(rebased)
    shortfall = on_model[0] / on_table[0] - 1
    row = liability.labels | {"shortfall": shortfall, "classification": one.classify(shortfall)}
    for basis, found in ("table", on_table), ("model", on_model), ("population", _measured(liability, population)):
        row[f"{basis}_value"], row[f"{basis}_life_expectancy"] = found
    return row


def _classes(one: Assessment, shortfalls: list[Row]) -> Iterator[Row]:
    for liability, rows in pd.DataFrame(shortfalls).groupby("liability") if shortfalls else []:
        mean, lowest, highest = (float(value) for value in rows["shortfall"].agg(["mean", "min", "max"]))
        yield {
            "liability": liability,
            "shortfall": mean,
            "lowest_shortfall": lowest,
            "highest_shortfall": highest,
            "classification": one.classify(mean),
        }


def _stresses(
    one: Assessment, table: Table, measured: list[tuple[Liability, tuple[float, float | None]]]
) -> Iterator[Row]:
    shock: dict[Sex, dict[int, float]] = {"U": {0: 1 - one.shock}}
    for group, factors in [(None, shock), *one.groups.items()]:
        with located(f"groups.{group}" if group else "shock"):
            lighter = stressed(table, factors)
            for liability, (value, expectancy) in measured:
                found, found_expectancy = liability.measure(lighter)
                yield liability.labels | {
                    "stress": "group" if group else "shock",
                    "group_name": group,
                    "table_value": value,
                    "stressed_value": found,
                    "increase": found / value - 1,
                    "table_life_expectancy": expectancy,
                    "stressed_life_expectancy": found_expectancy,
                }
