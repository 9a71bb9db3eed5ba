"""The value of contracts on simulated paths of mortality.

The payments are valued once, on the central table, and summed by year and by the cohorts that they depend on. On a
path each sum is multiplied by its cohorts' survival relative to the central one. So a path costs the same for any
number of contracts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.engine.legs import HORIZON
from mortality.engine.lives import AGES, ROUNDING, SEXES, Lives, distinct
from mortality.engine.schedule import Schedule
from mortality.numerics.rates import m_from_q, q_from_m
from mortality.tables.survival import survivors, within_year
from mortality.tables.table import Table


def open_ages(projection: Table) -> int:
    """The number of a projection's ages before the one that closes it, whose rate of 1 tells of no trend."""
    return len(projection.ages) - int((projection.q[..., -1] == 1).all())


@dataclass(frozen=True, eq=False)
class Paths:
    """Some paths of a projection, as `ratios[sex, year, age, path]` to its central rates."""

    projection: Table
    first_year: int
    ratios: Floats

    @classmethod
    def of(cls, projection: Table, first_year: int, q: Floats) -> "Paths":
        """`q` has the shape (paths, sexes, years, ages), from `first_year`."""
        since, ages = first_year - (projection.first_year or 0), open_ages(projection)
        central = projection.q[:, 0, since : since + q.shape[2], :ages, None]
        return cls(projection, first_year, np.divide(np.moveaxis(q[..., :ages], 0, -1), central, order="C"))

    def move(self, q: Floats, sex: Ints, ages: Ints, years: Ints) -> Floats:
        """Central rates at these broadcast cells as they are on each path, which is a new last axis."""
        _, year_count, age_count, _ = self.ratios.shape
        own = np.zeros(len(SEXES), dtype=np.int64)
        for code in np.unique(sex):
            try:
                own[code] = self.projection.sex_index(SEXES[code])
            except MortalityError:
                raise MortalityError(
                    f"the projection has no paths for sex {SEXES[code]}. Change its `sexes`."
                ) from None
        moved = self.ratios[
            own[sex],
            np.clip(years - self.first_year, 0, year_count - 1),
            np.clip(ages - self.projection.first_age, 0, age_count - 1),
        ]
        moved *= q[..., None]
        moved[q == 1] = 1
        return np.asarray(np.minimum(moved, 1, out=moved))


def _cohorts(lives: Lives, weights: Floats) -> tuple[Lives, Ints]:
    """Return a typical life for each sex, birth year and table, and the index of each life's cohort.

    The typical life has its cohort's mean age, and the select age and rating of the member with the largest weight.
    """
    order = np.argsort(-np.abs(weights))
    first, ordered = distinct(lives.sex[order], lives.birth_year[order], lives.table[order])
    cohort = np.empty_like(ordered)
    cohort[order] = ordered
    typical, sizes = lives.take(order[first]), np.abs(weights) * lives.alive + ROUNDING
    age = np.asarray(np.bincount(cohort, sizes * lives.age) / np.bincount(cohort, sizes), dtype=float)
    return replace(typical, age=age), cohort


class PathValue:
    """The weighted total value of a schedule on simulated paths. The table must be able to value all its contracts.

    It is exact for yearly annuities at whole ages without selection. Otherwise relative survival is taken as linear
    within a year, and as equal among the lives of one sex and birth year.
    """

    def __init__(self, schedule: Schedule, weights: Floats) -> None:
        basis, cohorts, numbers = schedule.basis, list[Lives](), np.full((2, len(weights)), -1)
        for life, survival in schedule.survival.items():
            rows = np.flatnonzero(schedule.depends_on[life])
            typical, cohort = _cohorts(survival.lives.take(rows), weights[rows])
            numbers[life, rows] = cohort + sum(map(len, cohorts))
            cohorts.append(typical)
        nobody = sum(map(len, cohorts))
        (first, second), alone = np.where(numbers < 0, nobody, numbers), np.full(len(weights), nobody)

        # A payment depends on neither life, on the first, on the second, or on both.
        left, right = np.concatenate([alone, first, second, first]), np.concatenate([alone, alone, alone, second])
        pairs, pair = distinct(left, right)
        sums = _yearly_sums(schedule, weights, pair.reshape(4, -1), len(pairs))
        knots = sums.shape[1]
        row, knot = np.nonzero(sums)
        cells = right[pairs[row]] * knots + knot, left[pairs[row]] * knots + knot
        self._form = scipy.sparse.csr_array((sums[row, knot], cells), shape=2 * ((nobody + 1) * knots,))
        self.central = float(sums.sum())

        self._basis, self._cohorts = basis, cohorts
        age = np.concatenate([lives.age for lives in cohorts])
        whole = (age + ROUNDING).astype(np.int64)
        self._part = np.where(age - whole < ROUNDING, 0, age - whole)[:, None, None]
        self._sex = np.concatenate([lives.sex for lives in cohorts])[:, None]
        self._ages = np.minimum(whole[:, None] + np.arange(knots), AGES[-1])
        years = np.concatenate([lives.years(basis.tables[0], basis.year) for lives in cohorts])
        self._years = np.take_along_axis(years, self._ages, axis=1)
        q = self._rates(basis.tables[0])
        self._q = np.where(q < 1, q, 0)  # where the table ends, relative survival stays as it is
        self._survival = self._alive(self._q[..., None])

    @property
    def sexes(self) -> set[str]:
        return {SEXES[code] for code in self._sex.flat}

    @property
    def last_year(self) -> int:
        """The last calendar year whose rates count."""
        return int(self._years[self._q > 0].max(initial=0))

    def _rates(self, table: Table) -> Floats:
        basis = self._basis.on(table)
        rates = np.concatenate([lives.rates(basis.tables, basis.year) for lives in self._cohorts])
        return np.take_along_axis(rates, self._ages, axis=1)

    def _alive(self, q: Floats) -> Floats:
        alive = within_year(q, self._part, self._basis.fractional_ages)
        alive *= survivors(q[:, :-1], axis=1)
        return alive / alive[:, :1]

    def on(self, paths: Paths) -> Floats:
        return self._total(paths.move(self._q, self._sex, self._ages, self._years))

    def responses(self, central: Table, others: Sequence[Table]) -> Floats:
        """The log of each other table's force over the central one's, of shape (cohorts, years, others)."""
        with np.errstate(invalid="ignore", divide="ignore"):
            forces = np.log(m_from_q(np.dstack([self._rates(one) for one in (central, *others)])))
            return np.asarray(np.nan_to_num(forces[..., 1:] - forces[..., :1], posinf=0, neginf=0))

    def on_forces(self, moves: Floats) -> Floats:
        """With the log of the force moved by each of `moves`, which are shaped as `responses`."""
        return self._total(q_from_m(m_from_q(self._q)[..., None] * np.exp(moves)))

    def _total(self, q: Floats) -> Floats:
        alive = self._alive(q)
        relative = np.ones((len(alive) + 1, *alive.shape[1:]))
        np.divide(alive, self._survival, out=relative[:-1])
        relative = relative.reshape(-1, alive.shape[2])
        return np.asarray(np.einsum("ij,ij->j", relative, self._form @ relative))


def _yearly_sums(schedule: Schedule, weights: Floats, pairs: Ints, count: int) -> Floats:
    """The present values of each pair of cohorts, shared between the whole years around the day that decides each."""
    sums = np.zeros((count, HORIZON + 3))
    for payments in schedule.payments():
        value = weights[payments.rows, None] * payments.value * payments.chance
        own, pair = np.unique(pairs[sum(1 + life for life in payments.alive), payments.rows], return_inverse=True)
        time = np.clip(payments.alive_at, 0, HORIZON)
        year = (time + ROUNDING).astype(np.int64)
        cell, later = (pair[:, None] * sums.shape[1] + year).ravel(), value * np.maximum(time - year, 0)
        for cells, share in ((cell, value - later), (cell + 1, later)):
            sums[own] += np.bincount(cells, share.ravel(), len(own) * sums.shape[1]).reshape(len(own), -1)
    last_paid = int(np.flatnonzero(sums.any(axis=0)).max(initial=-1))
    return sums[:, : last_paid + 2]
