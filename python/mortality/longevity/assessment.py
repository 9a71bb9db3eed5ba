"""The rows of a longevity assessment."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from mortality.core.errors import MortalityError, located
from mortality.core.settings import Sex
from mortality.longevity.death_cover import CoverValue
from mortality.longevity.hedges import Hedge
from mortality.longevity.paths import Exposed, Row, one_year_risk, simulate
from mortality.longevity.rebasing import rebase, stressed
from mortality.longevity.refits import Refitter
from mortality.longevity.settings import Assessment, Liability, WholeBook
from mortality.longevity.trend_margin import TrendMargin
from mortality.projection.result import Projected
from mortality.tables.table import Table
from mortality.valuation.book.cells import Book
from mortality.valuation.portfolio import unvalued_finding

RESULTS = (
    "shortfalls",
    "classes",
    "stresses",
    "unexpected",
    "distribution",
    "one_year",
    "hedge_effectiveness",
    "warnings",
)
Measured = list[tuple[Liability, tuple[float, float | None]]]


def assess(
    one: Assessment,
    place: str,
    tables: dict[str, Table],
    projections: dict[str, Table],
    fits: Mapping[str, Callable[[], Projected]],
    hedges: Mapping[str, Hedge],
    book: Book | None,
    refitter: Callable[[str, int], Refitter] | None = None,
) -> Iterator[tuple[str, Row]]:
    """Each row of an assessment, with the result that it belongs to.

    `fits` run the projections that have paths. `refitter` takes a projection's name and a horizon.
    """
    cover, shock_on_cover = None, None
    if one.death_cover and book:
        with located("death_cover"):
            rates = tables[one.death_cover.table]
            cover, lighter = (
                CoverValue(one.death_cover, own, book.valuation)
                for own in (rates, stressed(rates, {"U": {0: 1 - one.shock}}))
            )
            shock_on_cover = lighter.central - cover.central
    exposed: dict[str, list[Exposed]] = {projection: [] for projection in one.projections}
    for table_name in dict.fromkeys(one.tables):
        table, shortfalls = tables[table_name], []
        liabilities: list[Liability] = [*one.lives(table)]
        if book:
            covered = book.valued_on(table)
            liabilities.append(WholeBook(covered))
            if covered is not book:
                yield "warnings", unvalued_finding(book.cells.merge(book.value(table).grid), table_name).row(place)
        with located(f'table "{table_name}"'):
            measured = [(liability, liability.measure(table)) for liability in liabilities]
            rows = list(_stresses(one, table, measured, shock_on_cover))
            if one.trend_margin:
                with located("trend_margin"):
                    rows += _trend_margins(one.trend_margin, one.year, table, measured)
            yield from (("stresses", row | {"table_name": table_name}) for row in rows)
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
    if (one.hedges or one.one_year) and not drawn:
        raise MortalityError(
            f"`{'hedges' if one.hedges else 'one_year'}` needs simulated paths. "
            "Add a projection that has them, such as lee_carter."
        )
    if drawn:
        one, notes = one.with_enough_draws()
        yield from (("warnings", note.row(place)) for note in notes)
    held = {key: (hedges[key], tables[hedges[key].table]) for key in one.hedges}
    for projection in drawn:
        population = projections[projection]
        lives = [Exposed(None, life, population) for life in one.lives(population) if _measured(life, population)[0]]
        with located(f'projection "{projection}"'):
            at_risk = [*lives, *exposed[projection]]
            run_off, results = simulate(one, fits[projection](), at_risk, held, cover)
            if one.one_year and refitter:
                rows, findings = one_year_risk(one, one.one_year, partial(refitter, projection), at_risk, run_off)
                results += [("one_year", row) for row in rows]
                yield from (("warnings", finding.about(projection).row(place)) for finding in findings)
        yield from ((result, row | {"projection": projection}) for result, row in results)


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


def _stresses(one: Assessment, table: Table, measured: Measured, shock_on_cover: float | None) -> Iterator[Row]:
    shock: dict[Sex, dict[int, float]] = {"U": {0: 1 - one.shock}}
    for group, factors in [(None, shock), *one.groups.items()]:
        with located(f"groups.{group}" if group else "shock"):
            lighter = stressed(table, factors)
            for liability, (value, expectancy) in measured:
                found = liability.measure(lighter)
                row = _stress_row("group" if group else "shock", liability, (value, expectancy), found)
                if shock_on_cover is not None and not group and isinstance(liability, WholeBook):
                    row["net_increase"] = (found[0] + shock_on_cover) / value - 1
                yield row | {"group_name": group}


def _trend_margins(settings: TrendMargin, year: int, table: Table, measured: Measured) -> Iterator[Row]:
    """For the mean over the stresses, and for the one that costs each liability most."""
    found = [[_value(liability, lighter) for liability, _ in measured] for lighter in settings.stressed(table, year)]
    for stress, targets in (("mean_trend", np.mean(found, axis=0)), ("worst_trend", np.max(found, axis=0))):
        for (liability, on_table), target in zip(measured, targets.tolist(), strict=True):
            margin = settings.margin(table, partial(_value, liability), target)
            yield _stress_row(stress, liability, on_table, (target, None)) | {"trend_margin": margin}


def _value(liability: Liability, table: Table) -> float:
    return liability.measure(table)[0]


def _stress_row(
    stress: str, liability: Liability, on_table: tuple[float, float | None], found: tuple[float, float | None]
) -> Row:
    return liability.labels | {
        "stress": stress,
        "group_name": None,
        "table_value": on_table[0],
        "stressed_value": found[0],
        "increase": found[0] / on_table[0] - 1,
        "net_increase": None,
        "trend_margin": None,
        "table_life_expectancy": on_table[1],
        "stressed_life_expectancy": found[1],
    }
