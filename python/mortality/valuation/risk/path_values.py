"""The value of annuities on simulated paths of mortality.

The payments are valued once, on the central table, and summed by year and by the cohorts that they depend on. On a
path each sum is multiplied by its cohorts' survival relative to the central one. So a path costs the same for any
number of contracts.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.numerics.rates import m_from_q, q_from_m
from mortality.tables.survival import survivors, within_year
from mortality.tables.table import Table
from mortality.valuation.engine.annuity import Schedule
from mortality.valuation.engine.lives import AGES, ROUNDING, SEXES, Lives, distinct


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
    """Return a typical life for each sex and birth year, and the index of each life's cohort.

    The typical life has its cohort's mean age, and the select age of the member with the largest weight.
    """
    order = np.argsort(-weights)
    first, ordered = distinct(lives.sex[order], lives.birth_year[order])
    cohort = np.empty_like(ordered)
    cohort[order] = ordered
    typical, sizes = lives.take(order[first]), np.abs(weights) + ROUNDING
    age = np.asarray(np.bincount(cohort, sizes * lives.age) / np.bincount(cohort, sizes), dtype=float)
    return Lives(typical.sex, typical.birth_year, age, typical.select_age), cohort


class PathValue:
    """The weighted total value of a schedule on simulated paths. The table must be able to value all its annuities.

    It is exact for yearly annuities at whole ages without selection. Otherwise relative survival is taken as linear
    within a year, and as equal among the lives of one sex and birth year.
    """

    def __init__(self, schedule: Schedule, weights: Floats) -> None:
        annuities, knots = schedule.annuities, schedule.years + 1
        joint = np.flatnonzero(annuities.reversion > 0)
        firsts, first = _cohorts(annuities.first, weights)
        seconds, of_joint = _cohorts(annuities.second.take(joint), weights[joint])
        nobody = len(firsts.sex) + len(seconds.sex)
        second = np.full(len(first), nobody)
        second[joint] = len(firsts.sex) + of_joint

        # A payment is in full * first + reverts * second - in full * reverts * both.
        alone = np.full(len(first), nobody)
        left, right = np.concatenate([first, second, first]), np.concatenate([alone, alone, second])
        pairs, pair = distinct(left, right)
        sums = _yearly_sums(schedule, weights, pair.reshape(3, -1), (len(pairs), knots))
        row, knot = np.nonzero(sums)
        cells = right[pairs[row]] * knots + knot, left[pairs[row]] * knots + knot
        self._form = scipy.sparse.csr_array((sums[row, knot], cells), shape=2 * ((nobody + 1) * knots,))
        self.central = float(sums.sum())

        self._fractional_ages = schedule.terms.fractional_ages
        self._cohorts, self._year = (firsts, seconds), schedule.year
        cohorts = self._cohorts
        age = np.concatenate([lives.age for lives in cohorts])
        whole = (age + ROUNDING).astype(np.int64)
        self._part = np.where(age - whole < ROUNDING, 0, age - whole)[:, None, None]
        self._sex = np.concatenate([lives.sex for lives in cohorts])[:, None]
        self._ages = np.minimum(whole[:, None] + np.arange(knots), AGES[-1])
        years = np.concatenate([lives.years(schedule.table, schedule.year) for lives in cohorts])
        self._years = np.take_along_axis(years, self._ages, axis=1)
        q = self._rates(schedule.table)
        self._q = np.where(q < 1, q, 0)  # where the table ends, relative survival stays as it is
        self._survival = self._alive(self._q[..., None])

    @property
    def last_year(self) -> int:
        """The last calendar year whose rates count."""
        return int(self._years[self._q > 0].max(initial=0))

    def _rates(self, table: Table) -> Floats:
        rates = np.concatenate([lives.rates(table, self._year) for lives in self._cohorts if len(lives.sex)])
        return np.take_along_axis(rates, self._ages, axis=1)

    def _alive(self, q: Floats) -> Floats:
        alive = within_year(q, self._part, self._fractional_ages)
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


def _yearly_sums(schedule: Schedule, weights: Floats, pairs: Ints, shape: tuple[int, int]) -> Floats:
    """The present values of each pair of cohorts, shared between the whole years before and after each payment."""
    sums = np.zeros(shape)
    for payments in schedule.payments():
        value = weights[payments.rows, None] * payments.amount * schedule.terms.discount(payments.time)
        parts = [value * payments.in_full]
        if payments.reverts is not None:
            parts += [value * payments.reverts, -parts[0] * payments.reverts]
        into_year = payments.time - np.arange(value.shape[1]) // payments.frequency
        start = np.clip(schedule.annuities.start[payments.rows], 0, shape[1] - 1 - ROUNDING)
        start_year = start.astype(np.int64)
        for part, pair in zip(parts, pairs[:, payments.rows], strict=False):
            # A guaranteed payment is decided when payment starts.
            certain = part.sum(axis=1, where=payments.guaranteed)
            np.add.at(sums, (pair, start_year), certain * (start_year + 1 - start))
            np.add.at(sums, (pair, start_year + 1), certain * (start - start_year))
            part[payments.guaranteed] = 0
            later = payments.by_year(part * into_year)
            np.add.at(sums[:, : later.shape[1]], pair, payments.by_year(part) - later)
            np.add.at(sums[:, 1 : later.shape[1] + 1], pair, later)
    return sums
