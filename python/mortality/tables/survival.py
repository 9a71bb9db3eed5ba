"""Survival and life expectancy from probabilities of death. Every life expectancy is the curtate one plus a half."""

from typing import Literal

import numpy as np

from mortality.core.arrays import Floats
from mortality.tables.age_basis import at_exact_ages
from mortality.tables.table import Table

FractionalAges = Literal["uniform", "constant_force", "balducci"]


def survivors(q: Floats, axis: int = -1) -> Floats:
    """The share alive before each rate on `axis`, and after the last. That axis grows by one, and starts with 1."""
    shape = list(q.shape)
    shape[axis] += 1
    alive = np.ones(shape)
    np.cumprod(1 - q, axis=axis, out=alive[(slice(None),) * (axis % q.ndim) + (slice(1, None),)])
    return alive


def within_year(q: Floats, part: Floats, fractional_ages: FractionalAges) -> Floats:
    """The chance to live from a birthday through this part of the year of age."""
    if fractional_ages == "uniform":
        return 1 - part * q
    if fractional_ages == "constant_force":
        return np.asarray((1 - q) ** part)
    return np.asarray(np.divide(1 - q, 1 - (1 - part) * q, out=np.ones_like(q), where=part > 0))


def expectancy(q: Floats) -> Floats:
    """Life expectancy at the first age of closed rates of shape (..., ages). The result has the shape (...)."""
    return np.asarray(survivors(q)[..., 1:].sum(axis=-1) + 0.5)


def period_expectancy(q: Floats) -> Floats:
    """Life expectancy at every age of closed rates of shape (..., ages), in that shape."""
    years = 1 - q
    for age in range(q.shape[-1] - 2, -1, -1):
        years[..., age] *= 1 + years[..., age + 1]
    return np.add(years, 0.5, out=years)


def cohort_expectancy(q: Floats, following: Floats | None = None) -> Floats:
    """Life expectancy down the diagonals of closed rates of shape (..., years, ages), in that shape.

    It is NaN for a cohort that outlives the years, unless `following` holds the expectancies of the next year by age.
    """
    years = 1 - q
    years[..., -1, :-1] *= np.nan if following is None else 0.5 + following[..., 1:]
    for year in range(q.shape[-2] - 2, -1, -1):
        years[..., year, :-1] *= 1 + years[..., year + 1, 1:]
    return np.add(years, 0.5, out=years)


def life_expectancy(table: Table, sex: str, age: int, year: int | None) -> float:
    """The life expectancy of a life selected at `age` in `year`. NaN where the rates end before the lives do."""
    if not table.serves(sex) or table.decrement != "death":
        return np.nan
    elapsed = np.arange(max(table.last_age - age + 1, 1))
    q = at_exact_ages(table).lookup(sex, age + elapsed, None if year is None else year + elapsed, elapsed + 1)
    closing = np.flatnonzero(q == 1)
    return float(expectancy(q[: closing[0] + 1])) if len(closing) else np.nan
