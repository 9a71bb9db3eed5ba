"""The range of a reserve: from the error in the table's level, from its trend, and from chance.

Each source gives draws of the cost over the reserve. They are taken on a sample of the book's cells, so that the work
does not grow with the book. The three are independent, and their product gives the whole range.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError
from mortality.engine.schedule import Schedule
from mortality.projection.result import Projected
from mortality.tables.table import Table
from mortality.valuation.book.cells import Book, Uncertainty, Valued
from mortality.valuation.book.rated_book import Levels, RatedBook
from mortality.valuation.book.remaking import Remaker
from mortality.valuation.risk import chance
from mortality.valuation.risk.level_error import level_errors
from mortality.valuation.risk.path_values import Paths, PathValue

SAMPLE = 400
"""About this many cells stand for the book."""
DRAWN_LIVES = 100
"""The deaths of the largest contracts are drawn one by one. The rest add up to a normal distribution."""
STANDARD_ERRORS = np.linspace(-5, 5, 31)
NEVER_COVERED = (
    "No range covers a wrong model or choice of steps, errors in the data, a book unlike the experience, shocks such "
    "as a pandemic, interest, or several contracts on one life. It lies around the table as it is, with any margins."
)


@dataclass(frozen=True)
class RiskSources:
    """What a study knows of its tables' errors."""

    errors: Mapping[str, Floats]
    """Each factor model's covariance and each graduation's shifts, as `level_errors` takes them."""
    projections: Mapping[str, Callable[[], Projected]]
    """A function that fits each projection that can draw paths."""
    standards: Mapping[str, str | None]
    """The name of each factor model's standard table."""


class _Sample(NamedTuple):
    """The sampled cells of one combination of levels, with one annuity for each cell."""

    levels: Levels
    cells: pd.DataFrame
    schedule: Schedule
    value: PathValue


def _sample_weights(sizes: Floats) -> Floats:
    """Sample systematically in proportion to size. A sampled cell weighs 1 over its chance, and any other weighs 0."""
    if np.count_nonzero(sizes) <= SAMPLE:
        return (sizes > 0).astype(float)
    chances = np.minimum(SAMPLE * sizes / sizes.sum(), 1)
    taken = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0
    return np.asarray(np.divide(1, chances, out=np.zeros(len(sizes)), where=taken))


def _samples(rated: RatedBook, valued: Valued) -> list[_Sample]:
    cells = rated.book.cells.merge(valued.grid[["cell", "factor"]], on="cell").query("factor > 0 and amount > 0")
    factor, amount, squares, largest = cells[["factor", "amount", "squares", "largest"]].to_numpy(dtype=float).T
    drawn, top = np.zeros(len(cells)), np.argsort(-largest * factor, kind="stable")[:DRAWN_LIVES]
    drawn[top] = largest[top]
    squares = np.maximum(squares - drawn**2, 0)
    cells = cells.assign(
        drawn=drawn,
        weight=amount * _sample_weights(amount * factor),
        square_weight=squares * _sample_weights(squares * factor**2),
    )
    samples = []
    for levels, own, table in rated.parts(cells[cells[["drawn", "weight", "square_weight"]].any(axis=1)]):
        assert isinstance(table, Table)
        schedule = Book(own, rated.book.valuation).schedule(table).take(np.arange(len(own)))
        samples.append(_Sample(levels, own, schedule, PathValue(schedule, own["weight"].to_numpy())))
    return samples


def _stratified_normal(draws: int, random: np.random.Generator) -> Floats:
    """Standard normal draws that are evenly spread in probability, so that their quantiles have no sampling error."""
    return np.asarray(random.permutation(scipy.special.ndtri((np.arange(draws) + 0.5) / draws)))


def _chance(samples: list[_Sample], reserve: float, draws: int, random: np.random.Generator) -> tuple[Floats, str]:
    total, variance = np.zeros(draws), 0.0
    for _, cells, schedule, _ in samples:
        rows = np.arange(len(cells))
        units = [chance.Holdings(schedule, rows, np.ones(len(rows)))]
        variance += float(cells["square_weight"].to_numpy() @ chance.variances(units, rows))
        largest = [chance.Holdings(schedule, rows, cells["drawn"].to_numpy())]
        total += chance.surprises(largest, np.flatnonzero(cells["drawn"]), draws, random)
    total += np.sqrt(variance) * _stratified_normal(draws, random)
    return 1 + total / reserve, "The deaths of this book, with its amounts."


def _level(
    rated: RatedBook, samples: list[_Sample], sources: RiskSources, draws: int, random: np.random.Generator
) -> tuple[Floats, str]:
    """The book is valued along the line on which the estimates' error moves it most: covariance times gradient."""
    sexes = set(rated.book.cells["sex"]) | set(rated.book.cells["second_sex"].dropna())
    errors = list(level_errors(rated.name, rated.remaker, sources.errors, sexes)) if rated.remaker else []
    if not any(one.moved for one in errors):
        raise MortalityError("the table rests on no graduation, factor model or credibility blend.")
    moved = [table for one in errors for table in one.moved]
    loadings = [scipy.linalg.block_diag(*(one.loadings(sample.levels) for one in errors)) for sample in samples]
    responses = [sample.value.responses(rated.table, moved) for sample in samples]
    gradient = sum(
        loading @ (sample.value.on_forces(response) - sample.value.central)
        for sample, loading, response in zip(samples, loadings, responses, strict=True)
    )
    worst = scipy.linalg.block_diag(*(one.covariance for one in errors)) @ gradient
    worst /= np.sqrt(gradient @ worst) or 1
    values = sum(
        sample.value.on_forces((response @ (worst @ loading))[..., None] * STANDARD_ERRORS)
        for sample, loading, response in zip(samples, loadings, responses, strict=True)
    )
    ratios = np.interp(
        _stratified_normal(draws, random), STANDARD_ERRORS, values / sum(sample.value.central for sample in samples)
    )
    return ratios, f"The error of {' and of '.join(one.source for one in errors)}."


def _trend_of(name: str | None, remaker: Remaker, sources: RiskSources, asker: str | None = None) -> str | None:
    """The fit that gives a generational table its improvement."""
    if name and name in remaker.recipes and name != asker:
        recipe = remaker.recipes[name]
        improving = [step.improve for step in recipe.steps if step.improve and not step.improve.static_year]
        return _trend_of(improving[-1].projection if improving else recipe.base.name, remaker, sources, name)
    return _trend_of(sources.standards[name], remaker, sources) if name in sources.standards and name else name


def _trend(rated: RatedBook, samples: list[_Sample], sources: RiskSources, settings: Uncertainty) -> tuple[Floats, str]:
    """The paths leave the table in its base year, or when the projection's data ends if that is later."""
    if rated.table.first_year is None:
        raise MortalityError("the table does not change by calendar year.")
    name = _trend_of(rated.name, rated.remaker, sources) if rated.remaker else None
    if name is None or name not in sources.projections:
        raise MortalityError("the table's improvement comes from no projection that draws paths.")
    projected = sources.projections[name]()
    end, central = int(projected.years[-1]), projected.table()
    first = min(max(projected.last_fitted_year, rated.table.base_year or 0), end)
    last, values = min(max(first, *(sample.value.last_year for sample in samples)), end), []
    for q in projected.paths(settings.paths, settings.seed, first, last):
        paths = Paths.of(central, first, q)
        paths = (
            replace(paths, ratios=paths.ratios / paths.ratios[:, :1]) if first > projected.last_fitted_year else paths
        )
        values.append(sum(sample.value.on(paths) for sample in samples))
    ratios = np.concatenate(values) / sum(sample.value.central for sample in samples)
    return ratios, f'{settings.paths:,} paths of the projection "{name}".'


def reserve_ranges(rated: RatedBook, valued: Valued, sources: RiskSources) -> Iterator[dict[str, Any]]:
    """A row for each source and confidence. A source that the table lacks has no limits, and a note that says why."""
    settings, reserve = rated.book.valuation.uncertainty, valued.reserve
    if settings is False or reserve <= 0:
        return
    settings = Uncertainty() if settings is True else settings
    samples, random = _samples(rated, valued), np.random.default_rng(settings.seed).spawn(2)
    draws: dict[str, Floats] = {}
    notes = {}
    simulations: dict[str, Callable[[], tuple[Floats, str]]] = {
        "level": lambda: _level(rated, samples, sources, settings.draws, random[0]),
        "trend": lambda: _trend(rated, samples, sources, settings),
        "chance": lambda: _chance(samples, reserve, settings.draws, random[1]),
    }
    for source, draw in simulations.items():
        try:
            draws[source], notes[source] = draw()
        except MortalityError as error:
            notes[source] = f"Not covered: {error}"
    lacking = [source for source in notes if source not in draws]
    draws["all"] = np.prod([np.resize(one, settings.draws) for one in draws.values()], axis=0)
    notes["all"] = f"It lacks the {' and the '.join(lacking)}, and so is too narrow. " * bool(lacking) + NEVER_COVERED
    for source, note in notes.items():
        ratios = draws.get(source, np.full(1, np.nan))
        for confidence in dict.fromkeys(settings.confidence):
            lower, upper = reserve * np.quantile(ratios, [(1 - confidence) / 2, (1 + confidence) / 2], method="hazen")
            yield {"source": source, "confidence": confidence, "reserve": reserve, "lower": lower, "upper": upper} | {
                "standard_deviation": reserve * ratios.std(),
                "margin": upper / reserve - 1,
                "is_complete": source in draws and not (source == "all" and lacking),
                "note": note,
            }
