"""The rows of a longevity assessment."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

import pandas as pd

from mortality.core.errors import MortalityError, located
from mortality.core.findings import Finding
from mortality.core.settings import Sex
from mortality.projection.result import Projected
from mortality.tables.table import Table
from mortality.valuation.assessment import PATHS_IN_THE_TAIL, Assessment, Liability, WholeBook
from mortality.valuation.book import Book
from mortality.valuation.hedges import Hedge
from mortality.valuation.longevity_paths import Exposed, Row, simulate
from mortality.valuation.rebasing import rebase, stressed

RESULTS = ("shortfalls", "classes", "stresses", "unexpected", "distribution", "hedge_effectiveness", "warnings")


def assess(
    one: Assessment,
    place: str,
    tables: dict[str, Table],
    projections: dict[str, Table],
    fits: Mapping[str, Callable[[], Projected]],
    hedges: Mapping[str, Hedge],
    book: Book | None,
) -> Iterator[tuple[str, Row]]:
    """Each row of an assessment, with the result that it belongs to. `fits` refit the projections that have paths."""
    exposed: dict[str, list[Exposed]] = {projection: [] for projection in one.projections}
    for table_name in dict.fromkeys(one.tables):
        table, shortfalls = tables[table_name], []
        liabilities: list[Liability] = [*one.lives(table)]
        if book:
            covered = book.valued_on(table)
            liabilities.append(WholeBook(covered))
            if left_out := book.contracts - covered.contracts:
                message = f'the book leaves out {left_out:,} contracts that "{table_name}" does not cover.'
                yield "warnings", Finding("unvalued_contracts", message).row(place)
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

    drawn = [key for key in exposed if one.paths and key in fits]
    if one.hedges and not drawn:
        raise MortalityError("hedges need simulated paths. Add a projection that has them, such as lee_carter.")
    if drawn and one.paths * (1 - max(one.confidence)) < PATHS_IN_THE_TAIL - 1e-9:
        message = f"{one.paths:,} paths are too few for the confidence {max(one.confidence):g}. Raise `paths`."
        yield "warnings", Finding("few_paths", message).row(place)
    held = {key: (hedges[key], tables[hedges[key].table]) for key in one.hedges}
    for projection in drawn:
        population = projections[projection]
        lives = [Exposed(None, life, population) for life in one.lives(population) if _measured(life, population)[0]]
        with located(f'projection "{projection}"'):
            for result, row in simulate(one, fits[projection](), [*lives, *exposed[projection]], held):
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
