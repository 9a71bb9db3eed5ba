"""Life expectancy, and the intervals of rates and life expectancies."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mortality.core.arrays import Floats, Ints
from mortality.projection.result import Projected
from mortality.tables.survival import cohort_expectancy, period_expectancy

Bounds = tuple[Floats, Floats]


@dataclass(frozen=True, eq=False)
class Intervals:
    """Each array has the shape (sexes, years, ages), with NaN where there is no interval."""

    q: Bounds
    period: Bounds
    """The bounds of period life expectancy, at the ages asked for."""
    cohort: Bounds


class Tails:
    """The two quantiles of a central interval, over `count` draws that come in chunks. Only the extremes are kept."""

    def __init__(self, count: int, confidence: float) -> None:
        self.position = (count - 1) * (1 - confidence) / 2
        self.kept = int(self.position) + 2
        self.held: list[NDArray[np.float32]] = []

    def add(self, draws: Floats) -> None:
        self.held.append(draws.astype(np.float32))  # half the memory, and far finer than the simulation's error
        if sum(map(len, self.held)) > 4 * self.kept + 128:
            ordered = self._ordered()
            self.held = [np.moveaxis(ordered[..., : self.kept], -1, 0), np.moveaxis(ordered[..., -self.kept :], -1, 0)]

    def bounds(self) -> Bounds:
        """The lower and the upper quantile, interpolated as `numpy.quantile` does."""
        ordered, (share, whole) = self._ordered(), np.modf(self.position)
        lower, upper = (
            ends[..., int(whole) : int(whole) + 2] @ [1 - share, share] for ends in (ordered, ordered[..., ::-1])
        )
        return lower, upper

    def _ordered(self) -> NDArray[np.float32]:
        ordered = np.ascontiguousarray(np.moveaxis(np.concatenate(self.held), 0, -1))
        ordered.sort()
        return ordered


def rate_bounds(projected: Projected, count: int, seed: int, confidence: float, last_year: int) -> Bounds:
    """The interval of q in each year up to `last_year`: from `count` paths, or else the model's own."""
    lower, upper = (bound[:, projected.years <= last_year] for bound in _own_bounds(projected))
    if count:
        tails = Tails(count, confidence)
        for chunk in projected.paths(count, seed, projected.last_fitted_year + 1, last_year):
            tails.add(chunk)
        past = projected.last_fitted_year + 1 - projected.years[0]
        lower[:, past:], upper[:, past:] = tails.bounds()
    return lower, upper


def intervals(projected: Projected, count: int, seed: int, confidence: float, ages: Ints) -> Intervals:
    """The intervals over `count` paths. With none, life expectancy is taken at the model's own bounds of q."""
    columns, (lower, upper) = ages - projected.ages[0], _own_bounds(projected)
    period = period_expectancy(upper)[..., columns], period_expectancy(lower)[..., columns]
    if not count:
        shortest, longest = (cohort_expectancy(bound)[..., columns] for bound in (upper, lower))
        return Intervals((lower, upper), period, (shortest, longest))
    past = projected.last_fitted_year + 1 - projected.years[0]
    rates, periods, cohorts, first_year = (Tails(count, confidence) for _ in range(4))
    for chunk in projected.paths(count, seed, projected.last_fitted_year + 1, int(projected.years[-1])):
        rates.add(chunk)
        if columns.size:
            cohort = cohort_expectancy(chunk)
            periods.add(period_expectancy(chunk)[..., columns])
            cohorts.add(cohort[..., columns])
            first_year.add(cohort[:, :, 0])
    lower[:, past:], upper[:, past:] = rates.bounds()
    if not columns.size:
        return Intervals((lower, upper), period, period)
    period[0][:, past:], period[1][:, past:] = periods.bounds()
    # A cohort's expectancy in a fitted year rises with that in the first projected year, so bounds carry back.
    shortest, longest = (
        np.concatenate([cohort_expectancy(projected.q[:, :past], start)[..., columns], future], axis=1)
        for start, future in zip(first_year.bounds(), cohorts.bounds(), strict=True)
    )
    return Intervals((lower, upper), period, (shortest, longest))


def _own_bounds(projected: Projected) -> Bounds:
    unknown = np.full(projected.q.shape[1:], np.nan)
    lower, upper = np.stack([surface.bounds or (unknown, unknown) for surface in projected.surfaces.values()], axis=1)
    return lower, upper
