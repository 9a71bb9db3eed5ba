"""Survival of lives from their exact ages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.core.settings import MAX_AGE
from mortality.tables.age_basis import at_exact_ages
from mortality.tables.survival import FractionalAges, survivors, within_year
from mortality.tables.table import DEFERMENT, Table

SEXES = ("M", "F", "U")
NOT_SELECT = -1000
"""A `select_age` so long ago that every year takes the ultimate rates."""
ROUNDING = 1e-9
"""Times closer than this, in years, are one time."""
AGES = np.arange(MAX_AGE + 3)
"""The ages of a survival curve. It has two more than any table, so that every curve ends in a missing rate."""


@dataclass(frozen=True, eq=False)
class Lives:
    """Some lives. Each field is an array with an entry for each life, or one value for all of them.

    The year of age x takes the rate of the calendar year `birth_year` + x.
    """

    sex: Any
    """An index into `SEXES`."""
    birth_year: Any
    age: Any
    select_age: Any = NOT_SELECT
    """The exact age at which duration 1 begins. The ages below it are in deferment."""
    alive: Any = 1.0
    """The chance that the life is alive now: 0 for one who has died, and the proportion for an assumed spouse."""
    multiple: Any = 1.0
    """A rating, by which every rate below 1 is multiplied."""
    age_rating: Any = 0.0
    """A rating in years: the life has the rates of one who is so much older."""
    table: Any = 0
    """An index into the tables of the basis."""

    def __post_init__(self) -> None:
        for name, values in zip(vars(self), np.broadcast_arrays(*np.atleast_1d(*vars(self).values())), strict=True):
            object.__setattr__(self, name, values)

    def __len__(self) -> int:
        return len(self.age)

    def take(self, rows: Ints) -> "Lives":
        return Lives(*(values[rows] for values in vars(self).values()))

    def years(self, table: Table, year: int | None) -> Ints:
        """The calendar year of each life's rate at each of `AGES`, for a valuation in `year`.

        If the table starts in that year, its first rates serve for a year of age that began in the year before.
        """
        years: Ints = self.birth_year[:, None] + AGES
        return years if year is None or table.first_year != year else np.where(years == year - 1, year, years)

    def rates(self, tables: Sequence[Table], year: int | None) -> Floats:
        """q from birthday to birthday, of shape (lives, `AGES`); NaN where the table has none.

        A year of age in which the duration changes has the rate of the later duration.
        """
        q = np.full((len(self), len(AGES)), np.nan)
        for row in distinct(self.table, self.sex)[0]:
            table, sex = at_exact_ages(tables[self.table[row]]), SEXES[self.sex[row]]
            if table.serves(sex):
                own = np.flatnonzero((self.table == self.table[row]) & (self.sex == self.sex[row]))
                q[own, :-2] = self.take(own)._rates(table, sex, year)[:, :-2]
        return q

    def _rates(self, table: Table, sex: str, year: int | None) -> Floats:
        selected = np.floor(self.select_age[:, None] + ROUNDING).astype(np.int64)
        years, durations = self.years(table, year), np.maximum(AGES - selected + 1, DEFERMENT)
        q = table.lookup(sex, AGES, years, durations)
        if not (is_rated := (self.multiple != 1) | (self.age_rating != 0)).any():
            return q
        # A life that is rated past the age that closes the table has that age's rate of 1.
        closing = table.ages[(table.q[table.sex_index(sex), 0] == 1).any(axis=0)]
        oldest = closing.max() if len(closing) else np.inf
        ages = np.clip(np.where(AGES >= MAX_AGE, AGES, AGES + self.age_rating[:, None]), 0, oldest)
        below, above = (table.lookup(sex, whole(ages).astype(int), years, durations) for whole in (np.floor, np.ceil))
        rated = below + (ages % 1) * (above - below)
        rated = np.where(rated == 1, 1, np.minimum(rated * self.multiple[:, None], 1))
        # The life has reached its age, even if its rating would have let nobody do so.
        rated[self.age[:, None] + ROUNDING >= AGES + 1] = 0
        return np.where(is_rated[:, None], rated, q)


def distinct(*columns: NDArray[Any]) -> tuple[Ints, Ints]:
    """Return the first row of each distinct combination of values, and each row's combination."""
    key, size = np.zeros(len(columns[0]), dtype=np.int64), 1
    for column in columns if len(key) else ():
        low, high = column.min(), column.max()
        if low != high:
            codes = pd.factorize(column)[0] if column.dtype.kind != "i" else column - low
            count = int(high - low if column.dtype.kind == "i" else codes.max()) + 1
            if size * count >= 2**62:
                key, size = pd.factorize(key)[0], len(key)
            key, size = key * count + codes, size * count
    if size == 1:
        return key[:1].copy(), key
    combination, found = pd.factorize(key)
    first = np.empty(len(found), dtype=np.int64)
    first[combination[::-1]] = np.arange(len(key))[::-1]
    return first, combination


class Survival:
    """Lives on their tables. Those who have the same rates at every age share a curve.

    `known_for` is the number of years for which the table tells a life's fate: infinite if it closes, and negative
    if it has no rate for the life now. After `lasts` years the life is dead or its fate unknown.
    """

    def __init__(
        self, tables: Sequence[Table], lives: Lives, year: int | None, fractional_ages: FractionalAges
    ) -> None:
        self._tables, self.lives, self._fractional_ages = tables, lives, fractional_ages
        age = np.minimum(lives.age + ROUNDING, AGES[-1]).astype(np.int64)
        first, self.curve = distinct(
            *(lives.table, lives.sex, lives.multiple, lives.age_rating),
            age * ((lives.multiple != 1) | (lives.age_rating != 0)),
            lives.birth_year * any(table.first_year is not None for table in tables),
            lives.select_age * any(table.durations for table in tables),
        )
        typical = lives.take(first)
        q = typical.rates(tables, year)
        self._q = np.nan_to_num(q)
        self._alive = survivors(self._q[:, :-1])
        self._anniversary: Floats | None = None
        part = typical.select_age - np.floor(typical.select_age + ROUNDING)
        if any(table.durations for table in tables) and (part > ROUNDING).any():
            earlier = replace(typical, select_age=np.ceil(typical.select_age - ROUNDING)).rates(tables, year)
            # Nobody is valued in the part of a year of age before selection, for which the table may have no rate.
            earlier = np.where((typical.select_age[:, None] > AGES) & np.isnan(earlier), q, earlier)
            self._change_durations(np.maximum(part, 0), np.nan_to_num(earlier))
            q = np.where(np.isnan(earlier), np.nan, q)
        now = self._reaching(self.curve, lives.age)
        self._is_unreached = now == 0
        self._scale = np.divide(lives.alive, now, out=np.zeros(len(now)), where=now > 0)

        stops = np.where(np.isnan(q) | (q == 1), AGES, AGES[-1])
        self._stop = np.minimum.accumulate(stops[:, ::-1], axis=1)[self.curve, AGES[-1] - age]
        closes = q[self.curve, self._stop] == 1
        self.lasts: Floats = (self._stop + closes - lives.age) * (lives.alive > 0)
        self.known_for: Floats = np.where(closes, np.inf, self.lasts)
        self.known_for[np.isnan(q[self.curve, age]) | self._is_unreached] = -1
        self.known_for[lives.alive == 0] = np.inf

    def _change_durations(self, anniversary: Floats, earlier: Floats) -> None:
        """Cut each year of age at the anniversary of selection. Each curve gets a second one, for the earlier parts."""
        before, after = (within_year(q, anniversary[:, None], self._fractional_ages) for q in (earlier, self._q))
        gain = np.divide(before, after, out=np.ones_like(after), where=after > 0)
        alive = survivors((1 - gain * (1 - self._q))[:, :-1])
        self._anniversary = anniversary
        self._q, self._alive = np.vstack([self._q, earlier]), np.vstack([alive * gain, alive])

    def _curve_at(self, curve: Ints, part: Floats) -> Ints:
        """The curve that holds at this part of each year of age."""
        if self._anniversary is None:
            return curve
        return np.asarray(curve + len(self._anniversary) * (part < self._anniversary[curve] - ROUNDING))

    def _reaching(self, curve: Ints, ages: Floats) -> Floats:
        whole = np.clip(ages + ROUNDING, 0, AGES[-1]).astype(np.int64)
        part = np.clip(ages - whole, 0, 1)
        cell = whole + self._curve_at(curve, part) * len(AGES)
        if self._fractional_ages != "uniform":  # at q = 1 these fall to nothing just after the birthday
            part[part < ROUNDING] = 0
        return np.asarray(self._alive.take(cell) * within_year(self._q.take(cell), part, self._fractional_ages))

    def at(self, rows: Ints, times: Floats) -> Floats:
        """The chance that each of `rows` is alive at its row of `times`, as far as `known_for` reaches."""
        alive = self._reaching(self.curve[rows, None], self.lives.age[rows, None] + times)
        return np.asarray(alive * self._scale[rows, None])

    def split(self, rows: Ints, times: Floats) -> tuple[Ints, Floats, list[Floats]]:
        """Write survival to `times`, and to the same dates in later years, as a weighted sum of shared curves.

        Return a curve, an age and the weights of the curves that `shared` gives for these two. With uniform deaths
        survival is linear between birthdays, so all lives of one whole age share the same two curves.
        """
        ages, scale = self.lives.age[rows, None] + times, self._scale[rows, None]
        if self._fractional_ages != "uniform":
            return self.curve[rows, None], ages.round(12), [scale]  # so that equal ages are found equal
        whole = np.floor(ages + ROUNDING)
        part = np.maximum(ages - whole, 0)
        later = part * scale
        return self._curve_at(self.curve[rows, None], part), whole.astype(np.int64), [scale - later, later]

    def shared(self, curves: Ints, ages: Any, years: int) -> list[Floats]:
        """The curves for some results of `split`, each of shape (results, years)."""
        if self._fractional_ages != "uniform":
            return [self._reaching(curves[:, None], ages[:, None] + np.arange(years))]
        cells = np.clip(ages[:, None] + np.arange(years), 0, AGES[-1]) + curves[:, None] * len(AGES)
        alive = self._alive.take(cells)
        return [alive, alive * (1 - self._q.take(cells))]

    def explain(self, row: int) -> str:
        """Say which rate the table lacks for this life, and how to mend that."""
        table, sex = self._tables[self.lives.table[row]], SEXES[self.lives.sex[row]]
        age = int(self._stop[row] + np.floor(self.lives.age_rating[row]))
        try:
            table.sex_index(sex)
        except MortalityError as error:
            return str(error)
        if self._is_unreached[row]:
            return f"nobody of sex {sex} reaches this age on the table. Check the age, or close the table later."
        inside = table.first_age <= age <= table.last_age
        gap = table.explain_gap(sex, age, int(self.lives.birth_year[row] + self._stop[row]) if inside else None)
        if self.known_for[row] < 0 or inside:
            return str(gap)
        return f"{gap} A contract for life needs a closed table; a temporary one needs `term`."

    def reasons(self, rows: Ints) -> list[str]:
        """Call `explain` for each of `rows`, but only once for lives whose curves stop at the same age."""
        first, kind = distinct(self.curve[rows], self._stop[rows], np.sign(self.known_for[rows]))
        texts = [self.explain(row) for row in rows[first]]
        return [texts[index] for index in kind]
