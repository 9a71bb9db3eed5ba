"""Run a longevity assessment: the shortfalls of tables against projections, the stresses, and the simulations."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from mortality.core.errors import MortalityError, located
from mortality.core.settings import Sex
from mortality.longevity.death_cover import CoverValue
from mortality.longevity.hedges import Hedge
from mortality.longevity.paths import ProjectedLiability, Row, one_year_risk, simulate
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
    assessment: Assessment,
    place: str,
    tables: dict[str, Table],
    projections: dict[str, Table],
    fits: Mapping[str, Callable[[], Projected]],
    hedges: Mapping[str, Hedge],
    book: Book | None,
    refitter: Callable[[str, int], Refitter] | None = None,
) -> Iterator[tuple[str, Row]]:
    """Yield each row of the assessment, with the name of the result in `RESULTS` to which it belongs.

    `place` is the subject of its findings. `fits` holds a function that fits each projection that can draw paths.
    `refitter` is called with a projection's name and the last year to project.
    """
    cover, shock_on_cover = None, None
    if assessment.death_cover and book:
        with located("death_cover"):
            rates = tables[assessment.death_cover.table]
            cover, lighter = (
                CoverValue(assessment.death_cover, own, book.valuation)
                for own in (rates, stressed(rates, {"U": {0: 1 - assessment.shock}}))
            )
            shock_on_cover = lighter.central - cover.central
    exposed: dict[str, list[ProjectedLiability]] = {projection: [] for projection in assessment.projections}
    for table_name in dict.fromkeys(assessment.tables):
        table, shortfalls = tables[table_name], []
        liabilities: list[Liability] = [*assessment.lives(table)]
        if book:
            covered = book.valued_on(table)
            liabilities.append(WholeBook(covered))
            if covered is not book:
                yield "warnings", unvalued_finding(book.cells.merge(book.value(table).grid), table_name).row(place)
        with located(f'table "{table_name}"'):
            measured = [(liability, liability.measure(table)) for liability in liabilities]
            rows = list(_stresses(assessment, table, measured, shock_on_cover))
            if assessment.trend_margin:
                with located("trend_margin"):
                    rows += _trend_margins(assessment.trend_margin, assessment.year, table, measured)
            yield from (("stresses", row | {"table_name": table_name}) for row in rows)
        for projection, own in exposed.items():
            with located(f'table "{table_name}", rebased to projection "{projection}"'):
                rebased = rebase(tables[assessment.level or table_name], assessment.base_year, projections[projection])
                shortfalls += [
                    _shortfall(assessment, liability, on_table, rebased, projections[projection])
                    | {"table_name": table_name, "projection": projection}
                    for liability, on_table in measured
                ]
            own += [ProjectedLiability(table_name, liability, rebased) for liability in liabilities]
        yield from (("shortfalls", row) for row in shortfalls)
        yield from (("classes", row | {"table_name": table_name}) for row in _classes(assessment, shortfalls))

    drawn = [key for key in exposed if assessment.paths and key in fits]
    if (assessment.hedges or assessment.one_year) and not drawn:
        raise MortalityError(
            f"`{'hedges' if assessment.hedges else 'one_year'}` needs simulated paths. "
            "Add a projection that has them, such as lee_carter."
        )
    if drawn:
        assessment, notes = assessment.with_enough_draws()
        yield from (("warnings", note.row(place)) for note in notes)
    held = {key: (hedges[key], tables[hedges[key].table]) for key in assessment.hedges}
    for projection in drawn:
        population = projections[projection]
        lives = [
            ProjectedLiability(None, life, population)
            for life in assessment.lives(population)
            if _measure_if_covered(life, population)[0]
        ]
        with located(f'projection "{projection}"'):
            at_risk = [*lives, *exposed[projection]]
            run_off, results = simulate(assessment, fits[projection](), at_risk, held, cover)
            if assessment.one_year and refitter:
                rows, findings = one_year_risk(
                    assessment, assessment.one_year, partial(refitter, projection), at_risk, run_off
                )
                results += [("one_year", row) for row in rows]
                yield from (("warnings", finding.about(projection).row(place)) for finding in findings)
        yield from ((result, row | {"projection": projection}) for result, row in results)


def _measure_if_covered(liability: Liability, population: Table) -> tuple[float | None, float | None]:
    """The value and the life expectancy on the population's rates, or None where those do not cover the liability.

    The population is shown only for comparison, so a gap in it is no error.
    """
    with suppress(MortalityError):
        return liability.measure(population)
    return None, None


def _shortfall(
    assessment: Assessment,
    liability: Liability,
    on_table: tuple[float, float | None],
    rebased: Table,
    population: Table,
) -> Row:
    on_model = liability.measure(rebased)
    shortfall = on_model[0] / on_table[0] - 1
    row = liability.labels | {"shortfall": shortfall, "classification": assessment.classify(shortfall)}
    for basis, found in (
        ("table", on_table),
        ("model", on_model),
        ("population", _measure_if_covered(liability, population)),
    ):
        row[f"{basis}_value"], row[f"{basis}_life_expectancy"] = found
    return row


def _classes(assessment: Assessment, shortfalls: list[Row]) -> Iterator[Row]:
    for liability, rows in pd.DataFrame(shortfalls).groupby("liability") if shortfalls else []:
        mean, lowest, highest = (float(value) for value in rows["shortfall"].agg(["mean", "min", "max"]))
        yield {
            "liability": liability,
            "shortfall": mean,
            "lowest_shortfall": lowest,
            "highest_shortfall": highest,
            "classification": assessment.classify(mean),
        }


def _stresses(assessment: Assessment, table: Table, measured: Measured, shock_on_cover: float | None) -> Iterator[Row]:
    shock: dict[Sex, dict[int, float]] = {"U": {0: 1 - assessment.shock}}
    for group, factors in [(None, shock), *assessment.groups.items()]:
        with located(f"groups.{group}" if group else "shock"):
            lighter = stressed(table, factors)
            for liability, (value, expectancy) in measured:
                found = liability.measure(lighter)
                row = _stress_row("group" if group else "shock", liability, (value, expectancy), found)
                if shock_on_cover is not None and not group and isinstance(liability, WholeBook):
                    row["net_increase"] = (found[0] + shock_on_cover) / value - 1
                yield row | {"group_name": group}


def _trend_margins(settings: TrendMargin, year: int, table: Table, measured: Measured) -> Iterator[Row]:
    """The margin that costs each liability as much as the mean stress does, and as much as its costliest stress."""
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
