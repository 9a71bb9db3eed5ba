"""A fitted factor model, and its table at any levels. The model travels with its table, as the trait `rating`."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError, suggest
from mortality.core.findings import Finding
from mortality.numerics.hazards import NODE_WEIGHTS, NODES, LogForce, hermite_basis, linear, logistic
from mortality.numerics.rates import m_from_q, q_from_m
from mortality.tables.table import Table

AXES = ("sex", "duration")
"""The factors that are axes of every table, and so need no level."""
EMPTY = "(empty)"
"""The level of a record that has no value."""
Term = tuple[str, dict[str, str]]
"""The parameter that a coefficient adds to, and the levels at which it does."""


def level_name(value: Any) -> str:
    if value is None or value != value:
        return EMPTY
    return value if isinstance(value, str) else np.format_float_positional(float(value), trim="-")


def band_names(starts: Sequence[int]) -> list[str]:
    """The names of the bands of whole numbers that start here. The last is open."""
    return [f"{low}-{high - 1}" if high - low > 1 else f"{low}" for low, high in pairwise(starts)] + [f"{starts[-1]}+"]


@dataclass(frozen=True)
class Predictor:
    """How parameters give the log of the force, or for `poisson` of its ratio to the standard table's."""

    method: str
    pivot_age: int
    pivot_year: int | None
    spline_ages: tuple[int, int]

    def __call__(self, parameters: Mapping[str, Floats], age: Floats, year: Floats) -> LogForce:
        if self.method == "hermite":
            return linear(parameters, hermite_basis(age, self.spline_ages))
        if self.method == "poisson":
            since = year - (self.pivot_year or 0)
            return linear(parameters, {"level": np.ones_like(age), "age": age - self.pivot_age, "calendar_year": since})
        return logistic(
            {**parameters, "rho": np.zeros(())} if "perks" in self.method else parameters, age - self.pivot_age
        )


@dataclass(frozen=True)
class Rating:
    name: str
    predictor: Predictor
    terms: list[Term]
    estimates: list[float]
    known: dict[str, list[str]]
    """The levels of each factor that the experience has. The base level is first."""
    ages: tuple[int, int]
    years: tuple[int, int] | None
    """Beyond the fitted ages and years, a Poisson model's slopes stop."""
    duration_starts: list[int]
    chosen: dict[str, str] = field(default_factory=dict)
    """The levels that the table is for. Other factors stand at their base."""
    checksum: float = 0
    """Of the rates before any step."""

    @classmethod
    def of(cls, table: Table) -> Self | None:
        return cls.from_traits(table.traits)

    @classmethod
    def from_traits(cls, traits: Mapping[str, Any]) -> Self | None:
        stored = traits.get("rating")
        return cls(**stored | {"predictor": Predictor(**stored["predictor"])}) if stored else None

    @property
    def open_factors(self) -> list[str]:
        """Those in which contracts differ, and for which the table has no chosen level."""
        return [name for name in self.known if name not in (*AXES, "calendar_year", *self.chosen)]

    def parameters(self, levels: Mapping[str, str]) -> dict[str, float]:
        """The sum of the coefficients that apply at these levels, for each parameter."""
        at = {name: known[0] for name, known in self.known.items()} | self.chosen | dict(levels)
        sums = dict.fromkeys((part for part, _ in self.terms), 0.0)
        for (part, where), estimate in zip(self.terms, self.estimates, strict=True):
            sums[part] += estimate * (where.items() <= at.items())
        return sums

    def _forces(self, table: Table) -> Floats:
        """The model's multipliers, or a law's integrated force, in the shape of the table's rates."""
        bands, starts = band_names(self.duration_starts), self.duration_starts
        layers = [bands[np.searchsorted(starts, one, "right") - 1 if one > 0 else -1] for one in (0, *table.durations)]
        sums = [[self.parameters({"sex": sex, "duration": band}) for band in layers] for sex in table.sexes]
        parameters = {
            part: np.array([[one[part] for one in row] for row in sums])[..., None, None, None] for part in sums[0][0]
        }
        ages, pivot = table.ages[:, None].astype(float), self.predictor.pivot_year or 0
        if self.predictor.method != "poisson":
            return np.asarray(np.exp(self.predictor(parameters, ages + NODES, np.zeros(())).value) @ NODE_WEIGHTS)
        # A table's year serves the years of age that begin in it, which lie half in the next calendar year.
        years = np.array([pivot + 0.5])
        if table.years is not None and self.years and "calendar_year" in parameters:
            years = np.clip(table.years + 0.5, *self.years)
        return np.exp(self.predictor(parameters, np.clip(ages, *self.ages), years[:, None, None]).value)[..., 0]

    def apply(self, table: Table, earlier: "Rating | None" = None) -> Table:
        """The model on a standard table, or in place of the `earlier` one that the table holds."""
        ratio = self._forces(table) / (earlier._forces(table) if earlier else 1)
        rated = table.with_rates(q_from_m(m_from_q(table.q) * ratio))
        year = (self.chosen.get("calendar_year") or self.known.get("calendar_year", [None])[0]) or table.base_year
        trait = asdict(replace(self, checksum=float(np.nansum(rated.q))))
        base_year = int(year) if year and table.first_year is None else table.base_year
        return replace(rated, base_year=base_year, traits={**table.traits, "rating": trait})

    def unseen(self, levels: Mapping[str, str]) -> str | None:
        """Why the model has no table for these levels, if it has none."""
        for name, level in levels.items():
            if level not in self.known[name]:
                return f'the factor model "{self.name}" has not seen the level "{level}" of {name}. ' + suggest(
                    level, self.known[name]
                )
        return None


def base_level_findings(traits: Mapping[str, Any], table_name: str) -> list[Finding]:
    """For a result that takes a table as it is published."""
    rating = Rating.from_traits(traits)
    if not (rating and rating.open_factors):
        return []
    levels = ", ".join(f"{name}: {rating.known[name][0]}" for name in rating.open_factors)
    message = (
        f'it takes "{table_name}" at the base levels of "{rating.name}" for every life, and those are no average. '
        f"Choose the levels in the table's base, as in `levels: {{{levels}}}`, or use a model without these factors."
    )
    return [Finding("table_at_base_levels", message)]


def at_levels(table: Table, levels: Mapping[str, Any]) -> Table:
    """The table of a factor model at other levels."""
    rating = Rating.of(table)
    if rating is None or not np.isclose(np.nansum(table.q), rating.checksum, rtol=1e-12, atol=0):
        raise MortalityError("`levels` needs a factor model itself, before any step. Name an entry of `factor_models`.")
    named = {name: level_name(level) for name, level in levels.items()}
    for name in named:
        if name in AXES:
            raise MortalityError(f"levels: the table holds every {name}. Leave it out.")
        if name not in rating.known:
            raise MortalityError(f'levels: there is no factor "{name}". {suggest(name, set(rating.known) - {*AXES})}')
    if reason := rating.unseen(named):
        raise MortalityError(f"levels: {reason}")
    return replace(rating, chosen=rating.chosen | named).apply(table, rating)
