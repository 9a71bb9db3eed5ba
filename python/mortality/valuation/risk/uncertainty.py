"""The range of a reserve: from the error in the table's level, from its trend, and from chance.

Each source gives draws of the cost less the reserve. They are taken on a sample of the book, so that the work does not
grow with it. The three are independent, and each scales the cost that the others give.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError
from mortality.projection.result import Projected
from mortality.tables.table import Table
from mortality.valuation.book.cells import Valued, sample_cells, with_sizes
from mortality.valuation.book.rated_book import Levels, RatedBook
from mortality.valuation.book.remaking import Remaker
from mortality.valuation.book.settings import Uncertainty
from mortality.valuation.risk import chance
from mortality.valuation.risk.level_error import level_errors
from mortality.valuation.risk.path_values import Paths, PathValue

SAMPLE = 400
"""About this many cells stand for the book."""
DRAWN_LIVES = 100
"""The deaths of the people with the largest amounts are drawn one by one. The rest add up to a normal distribution."""
STANDARD_ERRORS = np.linspace(-5, 5, 31)
NEVER_COVERED = (
    "No range covers a wrong model or choice of steps, errors in the data, a book unlike the experience, shocks such "
    "as a pandemic, interest or inflation. It lies around the table as it is, with any margins."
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
    """The sampled cells of one book and one combination of levels, with one contract for each cell."""

    rated: RatedBook
    levels: Levels
    value: PathValue


def _samples(rated: RatedBook, valued: Valued) -> list[_Sample]:
    cells, samples = sample_cells(rated.book.cells, valued.grid, SAMPLE), []
    scale = _gross(rated, valued) / ((cells["amount"] * cells["size"]).sum() or 1)
    for levels, own, table in rated.parts(cells) if len(cells) else ():
        assert isinstance(table, Table)
        schedule = rated.book.with_cells(own).schedule(table).take(np.arange(len(own)))
        samples.append(_Sample(rated, levels, PathValue(schedule, scale * own["amount"].to_numpy(dtype=float))))
    return samples


def _gross(rated: RatedBook, valued: Valued) -> float:
    """The value of the book with every cell counted as positive. It is the reserve if nothing is received."""
    cells = with_sizes(rated.book.cells[["cell", "amount"]], valued.grid)
    return valued.reserve + float((cells["amount"] * (cells["size"] - cells["factor"])).sum())


def _stratified_normal(draws: int, random: np.random.Generator) -> Floats:
    """Standard normal draws that are evenly spread in probability, so that their quantiles have no sampling error."""
    return np.asarray(random.permutation(scipy.special.ndtri((np.arange(draws) + 0.5) / draws)))


def _chance(books: Sequence[RatedBook], draws: int, random: np.random.Generator) -> tuple[Floats, str]:
    parts = [
        (rated.book.with_cells(cells), table)
        for rated in books
        if rated.book.people is not None
        for _, cells, table in rated.parts(rated.book.people)
        if isinstance(table, Table)
    ]
    holdings, people, weights, sizes = chance.sampled_people(parts)
    largest = np.argsort(-sizes, kind="stable")[:DRAWN_LIVES]
    is_drawn = np.isin(np.arange(len(people)), largest) & (weights == 1)
    variance = weights[~is_drawn] @ chance.variances(holdings, people[~is_drawn])
    total = chance.surprises(holdings, people[is_drawn], draws, random)
    return total + np.sqrt(variance) * _stratified_normal(draws, random), "The deaths of this book, with its amounts."


def _by_table(samples: list[_Sample], draw: Callable[[list[_Sample]], tuple[Floats, str]]) -> tuple[Floats, str]:
    """Add up the draws for each table of a table set. The source is lacking only if every table lacks it."""
    found, notes, errors = [], [], []
    for name in dict.fromkeys(sample.rated.name for sample in samples):
        try:
            draws, note = draw([sample for sample in samples if sample.rated.name == name])
            found.append(draws)
            notes.append(note)
        except MortalityError as error:
            errors.append(error)
            notes.append(f'It leaves out the lives on "{name}": {error}')
    if not found:
        raise errors[0]
    return np.sum(found, axis=0), " ".join(dict.fromkeys(notes))


def _level(samples: list[_Sample], sources: RiskSources, normal: Floats) -> tuple[Floats, str]:
    """The book is valued along the line on which the estimates' error moves it most: covariance times gradient.

    The tables of a table set take the same `normal` draws, as if their errors went together, which errs wide.
    """
    rated = samples[0].rated
    assert isinstance(rated.table, Table)
    sexes = {sex for sample in samples for sex in sample.value.sexes}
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
    changes = np.interp(normal, STANDARD_ERRORS, values - sum(sample.value.central for sample in samples))
    return changes, f"The error of {' and of '.join(one.source for one in errors)}."


def _trend_of(name: str | None, remaker: Remaker, sources: RiskSources, asker: str | None = None) -> str | None:
    """The fit that gives a generational table its improvement."""
    if name and name in remaker.recipes and name != asker:
        recipe = remaker.recipes[name]
        improving = [step.improve for step in recipe.steps if step.improve and not step.improve.static_year]
        return _trend_of(improving[-1].projection if improving else recipe.base.name, remaker, sources, name)
    return _trend_of(sources.standards[name], remaker, sources) if name in sources.standards and name else name


def _trend(samples: list[_Sample], sources: RiskSources, settings: Uncertainty) -> tuple[Floats, str]:
    """The paths leave the table in its base year, or when the projection's data ends if that is later."""
    rated = samples[0].rated
    assert isinstance(rated.table, Table)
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
    changes = np.concatenate(values) - sum(sample.value.central for sample in samples)
    return changes, f'{settings.paths:,} paths of the projection "{name}".'


def reserve_ranges(valued: Sequence[tuple[RatedBook, Valued]], sources: RiskSources) -> Iterator[dict[str, Any]]:
    """A row for each source and confidence. A source that the table lacks has no limits, and a note that says why."""
    settings, reserve = valued[0][0].book.valuation.uncertainty, sum(one.reserve for _, one in valued)
    samples = [sample for pair in valued for sample in _samples(*pair)] if settings else []
    if not (samples and reserve):
        return
    settings = settings if isinstance(settings, Uncertainty) else Uncertainty()
    random, gross = np.random.default_rng(settings.seed).spawn(2), sum(_gross(*pair) for pair in valued)
    normal = _stratified_normal(settings.draws, random[0])
    draws: dict[str, Floats] = {}
    notes = {}
    simulations: dict[str, Callable[[], tuple[Floats, str]]] = {
        "level": lambda: _by_table(samples, lambda own: _level(own, sources, normal)),
        "trend": lambda: _by_table(samples, lambda own: _trend(own, sources, settings)),
        "chance": lambda: _chance([rated for rated, _ in valued], settings.draws, random[1]),
    }
    for source, draw in simulations.items():
        try:
            draws[source], notes[source] = draw()
        except MortalityError as error:
            notes[source] = f"Not covered: {error}"
    lacking = [source for source in notes if source not in draws]
    draws["all"] = gross * (np.prod([1 + np.resize(one, settings.draws) / gross for one in draws.values()], axis=0) - 1)
    notes["all"] = f"It lacks the {' and the '.join(lacking)}, and so is too narrow. " * bool(lacking) + NEVER_COVERED
    for source, note in notes.items():
        costs = reserve + draws.get(source, np.full(1, np.nan))
        for confidence in dict.fromkeys(settings.confidence):
            lower, upper = np.quantile(costs, [(1 - confidence) / 2, (1 + confidence) / 2], method="hazen")
            yield {"source": source, "confidence": confidence, "reserve": reserve, "lower": lower, "upper": upper} | {
                "standard_deviation": costs.std(),
                "margin": (upper - reserve) / abs(reserve),
                "is_complete": source in draws and not (source == "all" and lacking),
                "note": note,
            }
