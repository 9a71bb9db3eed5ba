"""Yearly improvement by age band and decade."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mortality.core.arrays import Floats, Ints

BAND = 5
DECADE = 10


@dataclass(frozen=True)
class BandImprovement:
    first_age: int
    last_age: int
    first_year: int
    last_year: int
    improvement: float


def band_improvements(q: Floats, ages: Ints, years: Ints) -> Iterator[BandImprovement]:
    """The yearly rate at which the sum of a band's q fell from one year that ends in 0 to the next.

    `q` has the shape (years, ages). Left out are the age that closes a table, and any band with a gap at either end.
    """
    ends, still_open = years % DECADE == 0, ~(q == 1).all(axis=0)
    q, ages, years = q[ends][:, still_open], ages[still_open], years[ends]
    for band in np.unique(ages // BAND):
        inside = ages // BAND == band
        level = q[:, inside].sum(axis=1)
        first_age, last_age = int(ages[inside][0]), int(ages[inside][-1])
        for year, start, end in zip(years[:-1], level[:-1], level[1:], strict=True):
            if start > 0 and end > 0:
                yield BandImprovement(
                    first_age, last_age, int(year), int(year) + DECADE, 1 - (end / start) ** (1 / DECADE)
                )
