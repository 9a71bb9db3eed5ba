"""The margin for volatility risk of Pasdika and Wolff (2005), section 2.4.1."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Self

import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.engine.interest import Discounted
from mortality.engine.legs import Contracts, Leg
from mortality.engine.lives import SEXES, Lives
from mortality.engine.schedule import Basis, Schedule
from mortality.tables.table import DEFERMENT, Table


@dataclass(frozen=True)
class Outcome:
    """The mean and variance of what a year's deaths release in reserves, or cost in claims."""

    mean: float
    variance: float

    @classmethod
    def of(cls, q: Floats, values: Floats, squares: Floats) -> Self:
        """For independent lives. At each rate, `values` sums the values of the lives and `squares` their squares."""
        return cls(float(q @ values), float((q * (1 - q)) @ squares))

    @classmethod
    def total(cls, parts: Sequence[Self]) -> Self:
        return cls(sum(part.mean for part in parts), sum(part.variance for part in parts))


def volatility_margins(parts: Sequence[Outcome], confidence: float, as_dav: bool) -> tuple[list[float], float]:
    """Each part's relative margin, and the confidence that they give together under the normal law.

    All parts take one quantile. The paper divides the whole's quantile by the root of their number, which is
    exact for parts of equal variance and too little otherwise.
    """
    deviations = np.sqrt([part.variance for part in parts])
    pooling = float(np.linalg.norm(deviations) / deviations.sum())
    quantile = NormalDist().inv_cdf(confidence) * (len(parts) ** -0.5 if as_dav else pooling)
    margins = quantile * deviations / [part.mean for part in parts]
    return margins.tolist(), NormalDist().cdf(quantile / pooling)


def annuity_durations(ages: Ints, start_age: int) -> Ints:
    return np.where(ages < start_age, DEFERMENT, ages - start_age + 1)


def annuity_reserves(table: Table, sex: str, ages: Ints, year: int | None, start_age: int, interest: float) -> Floats:
    """The value at each age of 1 a year in advance for life, where the first payment falls at `start_age`."""
    if not (table.q[table.sex_index(sex)] == 1).any():
        raise MortalityError("the reserve of a life annuity needs a closed table. Put a `close` step first.")
    lives = Lives(SEXES.index(sex), (year or 0) - ages, ages.astype(float), start_age)
    # The margin goes by the table's own ages, whatever its age basis is.
    basis = Basis([replace(table, traits={})], year, Discounted(interest=interest))
    schedule = Schedule(Contracts(lives, [Leg("annuity", start=start_age - lives.age)]), basis)
    if not schedule.valued.all():
        raise MortalityError(min(schedule.reasons().items())[1])
    return schedule.values().factors
