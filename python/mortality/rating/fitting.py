"""From a model's settings and the experience to its coefficients."""

from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np
import pandas as pd

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError, suggest
from mortality.core.findings import Finding
from mortality.rating.likelihood import OPTIONAL, Likelihood, Optimum
from mortality.rating.observed import Observed
from mortality.rating.settings import MAX_LEVELS, Effect, FactorModel
from mortality.tables.rated import Predictor, Term, band_names

MAX_DESIGN = 20_000_000
"""The most combinations of levels, times coefficients."""
MIN_DEATHS = 1e-6
"""Less than this is rounding."""
MAX_UNSEEN_DEATHS = 5.3
"""A level that expects this many deaths has none by chance once in 200 times. Only what it expects beyond counts."""


def own_parameters(model: FactorModel) -> list[str]:
    """The parameters that hold for every life."""
    if model.method == "hermite":
        return ["level", "omega", *["age"] * (model.spline in (2, 4)), *["m1"] * (model.spline > 2)]
    optional = [part for part, word in zip(OPTIONAL, ("makeham", "beard"), strict=True) if word in model.method]
    return ["level", *["age"] * model.is_law, *optional]


def design(terms: list[Term], levels: pd.DataFrame) -> Floats:
    """1 where a term applies, of shape (rows, terms)."""
    matrix = np.ones((len(terms), len(levels)))
    columns = {name: levels[name].array for name in {name for _, where in terms for name in where}}
    for row, (_, where) in zip(matrix, terms, strict=True):
        for name, level in where.items():
            row *= np.asarray(columns[name] == level)
    return matrix.T


def level_totals(observed: Observed, factor: str, values: Floats) -> "pd.Series[float]":
    column = observed.levels[factor].cat
    return pd.Series(np.bincount(column.codes, values, len(column.categories)), column.categories)


def _known_levels(model: FactorModel, observed: Observed) -> dict[str, list[str]]:
    known = {}
    for name in model.factors:
        deaths = level_totals(observed, name, observed.actual)[level_totals(observed, name, observed.years) > 0]
        if len(deaths) > MAX_LEVELS:
            raise MortalityError(f"{name} has {len(deaths):,} levels, and the limit is {MAX_LEVELS}. Group its values.")
        ultimate = band_names(model.duration_starts)[-1]
        usual = ultimate if name == "duration" and deaths.get(ultimate, 0) > MIN_DEATHS else deaths.round(6).idxmax()
        base = model.base_levels.get(name, str(usual))
        if base not in deaths.index:
            raise MortalityError(f'base_levels: {name} has no level "{base}". {suggest(base, deaths.index)}')
        if deaths[base] < MIN_DEATHS:
            raise MortalityError(f'base_levels: the level "{base}" of {name} has no deaths. Choose another.')
        known[name] = [base, *deaths.index.drop(base)]
    return known


def _terms(model: FactorModel, known: dict[str, list[str]]) -> list[tuple[Effect, Term]]:
    terms: list[tuple[Effect, Term]] = [((), (part, {})) for part in own_parameters(model)]
    count = sum(prod(len(known[name]) - 1 for name in effect if name in known) for effect in model.effects)
    if len(terms) + count > MAX_LEVELS:
        raise MortalityError(
            f"the model has {len(terms) + count:,} coefficients, and the limit is {MAX_LEVELS}. "
            "Group levels, or drop an interaction."
        )
    for effect in model.effects:
        part = next((name for name in effect if name not in known), "level")
        factors = [name for name in effect if name in known]
        for levels in product(*(known[name][1:] for name in factors)):
            terms.append((effect, (part, dict(zip(factors, levels, strict=True)))))
    return terms


def _describe(term: Term) -> str:
    part, where = term
    levels = " with ".join(f'{name} "{level}"' for name, level in where.items())
    return levels if part == "level" else f"the slope in {part}" + (f" of {levels}" if levels else "")


@dataclass(frozen=True, eq=False)
class FactorFit:
    """`effects`, `terms`, `deaths` and `years` list every coefficient; `optimum` names those that have an estimate."""

    known: dict[str, list[str]]
    effects: list[Effect]
    terms: list[Term]
    deaths: Floats
    years: Floats
    likelihood: Likelihood
    usable: list[int]
    optimum: Optimum
    squares: Floats
    findings: list[Finding]

    @property
    def fitted_terms(self) -> list[Term]:
        return [self.terms[column] for column in self.optimum.columns]

    def log_force(self, observed: Observed) -> Floats:
        """At any points. A level without an estimate counts as the base level."""
        row, group = observed.groups(list(self.known))
        matrix, parts = design(self.fitted_terms, observed.levels.iloc[row]), [part for part, _ in self.fitted_terms]
        points = observed.age, observed.year, observed.actual, observed.exposure
        eta = Likelihood(self.likelihood.predictor, matrix, parts, group, *points).log_force(self.optimum.estimates)
        return np.asarray(eta.value + np.log(observed.standard))


def fit_factors(model: FactorModel, observed: Observed, predictor: Predictor) -> FactorFit:
    if observed.deaths.sum() < MIN_DEATHS:
        raise MortalityError("there are no deaths to fit. Check `ages`, and the values that mean death.")
    known = _known_levels(model, observed)
    effects, terms = map(list, zip(*_terms(model, known), strict=True))
    axes = {"age": observed.age, "calendar_year": observed.year}
    row, group = observed.groups(list(known))
    if len(row) * len(terms) > MAX_DESIGN:
        raise MortalityError(
            f"{len(row):,} combinations of levels times {len(terms)} coefficients pass the limit of {MAX_DESIGN:,}. "
            "Group levels, or drop a factor."
        )
    point_row, point = observed.groups([], group, *(pd.factorize(axes[name])[0] for name in model.slope_names))
    # Amounts are brought to the size of lives, for the solver's tolerances.
    unit = observed.actual.sum() / observed.deaths.sum()

    def summed(values: Floats, by: Ints = point) -> Floats:
        return np.asarray(np.bincount(by, values), dtype=float)

    matrix = design(terms, observed.levels.iloc[row])
    likelihood = Likelihood(
        predictor,
        matrix,
        [part for part, _ in terms],
        group[point_row],
        observed.age[point_row],
        observed.year[point_row],
        summed(observed.actual) / unit,
        summed(observed.exposure * observed.standard) / unit,
    )
    actual, deaths, years = (summed(one, group) @ matrix for one in (observed.actual, observed.deaths, observed.years))
    with_deaths = np.flatnonzero(actual > MIN_DEATHS)
    usable = [int(column) for column in with_deaths[likelihood.only(with_deaths.tolist()).independent()]]
    if model.is_law and not set(range(len(own_parameters(model)))) <= set(usable):
        raise MortalityError("the experience has too few ages for this law. Widen `ages`, or use `method: poisson`.")
    optimum = likelihood.maximise(usable)

    findings = []
    if len(without := np.flatnonzero((actual <= MIN_DEATHS) & (years > 0))):
        empty = [_describe(terms[column]) for column in without]
        force = np.exp(likelihood.only(optimum.columns).log_force(optimum.estimates).value)
        fitted = summed(summed(observed.exposure * observed.standard) / unit * force, group[point_row]) @ matrix
        effect = float(np.maximum(fitted[without] - MAX_UNSEEN_DEATHS, 0).sum() / observed.deaths.sum())
        message = (
            f"there are no deaths for {_first_few(empty)}, so there is no estimate, and the base level's mortality "
            "stands in. Join such levels to others in the input, or drop the factor."
        )
        findings.append(Finding("level_without_deaths", message, effect=effect))
    if determined := [column for column in with_deaths if column not in usable]:
        names = _first_few([_describe(terms[one]) for one in determined])
        message = (
            f"what the model lists earlier already determines {names}, so "
            "there is no separate estimate, and the earlier factors carry the whole effect. Drop one of them."
        )
        findings.append(Finding("factors_determine_each_other", message, deaths=float(deaths[determined].max())))
    if bound := [terms[column][0] for column in usable if column not in optimum.columns]:
        message = (
            f"the best value of {' and of '.join(bound)} is minus infinity, so the fit is that of the simpler law, "
            "and has no estimate there."
        )
        findings.append(Finding("parameter_at_bound", message))
    squares = summed(observed.squares * observed.standard) / unit**2
    return FactorFit(known, effects, terms, deaths, years, likelihood, usable, optimum, squares, findings)


def _first_few(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
