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
        self.room, self.filled = min(count, 4 * self.kept + 128), 0
        self.held: NDArray[np.float32] | None = None
        """Of shape (*cells, room). Single precision halves the memory, and is far finer than the simulation's error."""

    def add(self, draws: Floats) -> None:
        """`draws` has the shape (draws, *cells). It is quickest if the draws of a cell lie together in memory."""
        if self.held is None:
            self.held = np.empty((*draws.shape[1:], self.room), np.float32)
        while len(draws):
            if self.filled == self.room:
                self.held.partition(self.kept)
                self.held[..., self.kept :].partition(-self.kept)
                self.held[..., self.kept : 2 * self.kept] = self.held[..., -self.kept :]
                self.filled = 2 * self.kept
            taken, draws = np.split(draws, [self.room - self.filled])
            self.held[..., self.filled : self.filled + len(taken)] = np.moveaxis(taken, 0, -1)
            self.filled += len(taken)

    def bounds(self) -> Bounds:
        """The lower and the upper quantile, interpolated as `numpy.quantile` does."""
        assert self.held is not None
        ordered, (share, whole) = self.held[..., : self.filled], np.modf(self.position)
        ordered.sort()
        lower, upper = (
            ends[..., int(whole) : int(whole) + 2] @ [1 - share, share] for ends in (ordered, ordered[..., ::-1])
        )
        return lower, upper


def _paths_together(chunk: Floats) -> Floats:
    """The same chunk of shape (paths, sexes, years, ages), laid out in memory with the paths of a cell together.

    Recursions over ages and years then work on long runs. It is copied year by year, which fits the processor's cache.
    """
    paths, sexes, years, ages = chunk.shape
    together = np.empty((years, ages, sexes, paths)).transpose(3, 2, 0, 1)
    for year in range(years):
        together[:, :, year] = chunk[:, :, year]
    return together


def rate_bounds(projected: Projected, count: int, seed: int, confidence: float, last_year: int) -> Bounds:
    """The interval of q in each year up to `last_year`: from `count` paths, or else the model's own."""
    lower, upper = (bound[:, projected.years <= last_year] for bound in _own_bounds(projected))
    if count:
        tails = Tails(count, confidence)
        for chunk in projected.paths(count, seed, projected.last_fitted_year + 1, last_year):
            tails.add(_paths_together(chunk))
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
    chunks = projected.paths(count, seed, projected.last_fitted_year + 1, int(projected.years[-1]))
    for chunk in map(_paths_together, chunks):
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
