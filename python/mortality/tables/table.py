"""The one table type."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError

DEFERMENT = 0
"""The duration of the years before payment starts."""
ULTIMATE = -1
"""A duration that asks for the ultimate rates."""


@dataclass(frozen=True, eq=False)
class Table:
    """One-year probabilities of death by sex, select duration, calendar year and age.

    `q` has the shape (sexes, 1 + durations, years, ages), with NaN where the table has no rate. Layer 0
    holds the ultimate or aggregate rates, and the next layers hold `durations` in order. A period table has
    no `first_year`, and one year that serves for all. `base_year` is the year whose level it describes.
    """

    sexes: tuple[str, ...]
    first_age: int
    q: Floats
    durations: tuple[int, ...] = ()
    first_year: int | None = None
    base_year: int | None = None
    traits: Mapping[str, Any] = field(default_factory=dict)
    """Facts in JSON's types that travel with the rates: through steps, between stages, and into the manifest."""

    def __post_init__(self) -> None:
        if self.q.ndim != 4 or self.q.shape[:2] != (len(self.sexes), 1 + len(self.durations)):
            raise ValueError(f"rates of shape {self.q.shape} do not fit the sexes and durations")
        if self.first_year is None and self.q.shape[2] != 1:
            raise ValueError("a table with several years needs its first year")
        if (outside := (self.q < 0) | (self.q > 1)).any():
            sex, _, _, age = cell = tuple(np.argwhere(outside)[0])
            raise MortalityError(
                f"the rate for sex {self.sexes[sex]} at age {self.first_age + age} is {self.q[cell]:.6g}, "
                "which is no probability. Change the settings or the ages that lead to it."
            )

    @classmethod
    def period(cls, curves: Mapping[str, tuple[int, Floats]], base_year: int | None = None) -> Self:
        """A table by age alone, from each sex's first age and rates."""
        first = min(start for start, _ in curves.values())
        end = max(start + len(rates) for start, rates in curves.values())
        q = np.full((len(curves), 1, 1, end - first), np.nan)
        for row, (start, rates) in zip(q, curves.values(), strict=True):
            row[0, 0, start - first : start - first + len(rates)] = rates
        return cls(tuple(curves), first, q, base_year=base_year)

    @property
    def last_age(self) -> int:
        return self.first_age + int(self.q.shape[3]) - 1

    @property
    def ages(self) -> Ints:
        return np.arange(self.first_age, self.last_age + 1)

    @property
    def years(self) -> Ints | None:
        return None if self.first_year is None else self.first_year + np.arange(self.q.shape[2])

    @property
    def select_years(self) -> int:
        return max(self.durations, default=0)

    @property
    def decrement(self) -> str:
        """What the rates are of. With the trait `scale` at duration, the axis of ages holds policy years."""
        return str(self.traits.get("decrement") or "death")

    def require_deaths(self) -> None:
        if self.decrement != "death":
            raise MortalityError(f'the table holds rates of "{self.decrement}", not of death. Name a mortality table.')

    def with_rates(self, q: Floats) -> Self:
        """The same table with other rates. An age that closes the table with q = 1 keeps it."""
        return replace(self, q=np.where(self.q == 1, 1.0, q))

    def serves(self, sex: str) -> bool:
        return sex in self.sexes or "U" in self.sexes

    def of_sexes(self, *sexes: str) -> Self:
        """The table of these sexes alone. Unisex rates stand in for a sex that it lacks."""
        return replace(self, sexes=sexes, q=self.q[[self.sex_index(sex) for sex in sexes]])

    def sex_index(self, sex: str) -> int:
        """Where the rates for `sex` are. A unisex table serves for both sexes."""
        for candidate in (sex, "U"):
            if candidate in self.sexes:
                return self.sexes.index(candidate)
        raise MortalityError(f"the table has no rates for sex {sex}, only for {' and '.join(self.sexes)}.")

    def lookup(self, sex: str, age: ArrayLike, year: ArrayLike | None = None, duration: ArrayLike = ULTIMATE) -> Floats:
        """The rates at broadcast ages, years and durations; NaN where there is none.

        Without `year`, the base year. A duration that the table does not list takes the ultimate rates.
        """
        row = np.asarray(age) - self.first_age
        column = np.zeros(np.shape(0 if year is None else year), dtype=np.int64)
        if self.first_year is not None:
            column = np.asarray((self.base_year or self.first_year) if year is None else year) - self.first_year
        layer = np.zeros(np.shape(duration), dtype=np.int64)
        for index, listed in enumerate(self.durations, 1):
            layer[np.asarray(duration) == listed] = index
        _, _, years, ages = self.q.shape
        inside = (row >= 0) & (row < ages) & (column >= 0) & (column < years)
        found = self.q[self.sex_index(sex), layer, np.clip(column, 0, years - 1), np.clip(row, 0, ages - 1)]
        return np.where(inside, found, np.nan)

    def rates(self, sex: str, age: ArrayLike, year: ArrayLike | None = None, duration: ArrayLike = ULTIMATE) -> Floats:
        """As `lookup`, but a missing rate is an error."""
        found = self.lookup(sex, age, year, duration)
        if np.isnan(found).any():
            first = np.flatnonzero(np.isnan(found))[0]
            at_age = np.broadcast_to(age, found.shape).flat[first]
            at_year = None if year is None else np.broadcast_to(year, found.shape).flat[first]
            raise MortalityError(self.explain_gap(sex, int(at_age), None if at_year is None else int(at_year)))
        return found

    def explain_gap(self, sex: str, age: int, year: int | None) -> str:
        years = self.years
        if years is not None and year is not None and not years[0] <= year <= years[-1]:
            mend = "Raise the study's `horizon`." if year > years[-1] else "Use a later year."
            return f"the table has no rates for {year}; it covers {years[0]} to {years[-1]}. {mend}"
        known = ~np.isnan(self.q[self.sex_index(sex), 0])
        covered = self.ages[known.any(axis=0) if years is None or year is None else known[year - years[0]]]
        if age in covered and self.durations:
            return (
                f"the table has no select rate for sex {sex} at age {age} in that duration. "
                "Keep within its ages at issue, or use its ultimate rates."
            )
        span = f"ages {covered[0]} to {covered[-1]}" if len(covered) else "no age"
        span += f" in {year}" if len(covered) < known.any(axis=0).sum() else ""
        return f"the table has no rate for sex {sex} at age {age}; it covers {span}. Extend it, or keep within it."
