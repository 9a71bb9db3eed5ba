"""Survival of lives from their exact ages."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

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
    """Some lives, as arrays of one length. The year of age x takes the rate of the calendar year `birth_year` + x."""

    sex: Ints
    """An index into `SEXES`."""
    birth_year: Ints
    age: Floats
    select_age: Ints
    """The age that counts as duration 1. The ages below it are in deferment."""

    def take(self, rows: Ints) -> "Lives":
        return Lives(self.sex[rows], self.birth_year[rows], self.age[rows], self.select_age[rows])

    def years(self, table: Table, year: int | None) -> Ints:
        """The calendar year of each life's rate at each of `AGES`, for a valuation in `year`.

        If the table starts in that year, its first rates serve for a year of age that began in the year before.
        """
        years = self.birth_year[:, None] + AGES
        return years if year is None or table.first_year != year else np.where(years == year - 1, year, years)

    def rates(self, table: Table, year: int | None) -> Floats:
        """q from birthday to birthday, of shape (lives, `AGES`); NaN where the table has none."""
        q = np.full((len(self.sex), len(AGES)), np.nan)
        years, durations = self.years(table, year), np.maximum(AGES - self.select_age[:, None] + 1, DEFERMENT)
        for code, sex in enumerate(SEXES):
            if table.serves(sex):
                own = self.sex == code
                q[own, :-2] = at_exact_ages(table).lookup(sex, AGES, years[own], durations[own])[:, :-2]
        return q


def distinct(*columns: Ints) -> tuple[Ints, Ints]:
    """The first row of each distinct combination, and each row's combination."""
    key = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        codes, found = pd.factorize(column)
        key = key * len(found) + codes
    _, first, combination = np.unique(key, return_index=True, return_inverse=True)
    return first, combination


class Survival:
    """Lives on a table. Those of one sex, birth year and select age share a curve.

    `known_for` is the number of years for which the table tells a life's fate: infinite if it closes, and negative
    if it has no rate for the life now. After `lasts` years the life is dead or its fate unknown.
    """

    def __init__(self, table: Table, lives: Lives, year: int | None, fractional_ages: FractionalAges) -> None:
        self._table, self._lives, self._fractional_ages = table, lives, fractional_ages
        first, curve = distinct(lives.sex, lives.birth_year, lives.select_age * bool(table.durations))
        q = lives.take(first).rates(table, year)
        self._q = np.nan_to_num(q)
        self._alive = survivors(self._q[:, :-1])
        self._offset = curve * len(AGES)
        self._now = self._reaching(self._offset, lives.age)

        age = np.minimum(lives.age + ROUNDING, AGES[-1]).astype(np.int64)
        stops = np.where(np.isnan(q) | (q == 1), AGES, AGES[-1])
        self._stop = np.minimum.accumulate(stops[:, ::-1], axis=1)[curve, AGES[-1] - age]
        closes = q[curve, self._stop] == 1
        self.lasts: Floats = self._stop + closes - lives.age
        self.known_for: Floats = np.where(closes, np.inf, self.lasts)
        self.known_for[np.isnan(q[curve, age]) | (self._now == 0)] = -1

    def _reaching(self, offset: Ints, ages: Floats) -> Floats:
        whole = np.minimum(ages + ROUNDING, AGES[-1]).astype(np.int64)
        part, cell = ages - whole, whole + offset
        if self._fractional_ages != "uniform":  # at q = 1 these fall to nothing just after the birthday
            part[part < ROUNDING] = 0
        return np.asarray(self._alive.take(cell) * within_year(self._q.take(cell), part, self._fractional_ages))

    def at(self, rows: Ints, times: Floats) -> Floats:
        """The chance that each of `rows` is alive at its row of `times`, as far as `known_for` reaches."""
        return self._reaching(self._offset[rows, None], self._lives.age[rows, None] + times) / self._now[rows, None]

    def by_birthdays(self, rows: Ints, times: Floats, years: int) -> tuple[Floats, Floats]:
        """`at` for `times` within one year, and for the same dates in later years, where deaths fall uniformly.

        Survival is then linear between birthdays, and a year's dates lie among three of them. The weights have the
        shape (3, rows, dates), and the chances to reach each birthday the shape (rows, years + 2).
        """
        ages = self._lives.age[rows, None] + times
        first = (ages[:, :1] + ROUNDING).astype(np.int64)
        weights = np.maximum(1 - np.abs(ages - first - np.arange(3)[:, None, None]), 0)
        cells = self._offset[rows, None] + np.minimum(first + np.arange(years + 2), AGES[-1])
        return weights, self._alive.take(cells) / self._now[rows, None]

    def explain(self, row: int) -> str:
        """Say which rate the table lacks for this life, and how to mend that."""
        sex, age = SEXES[self._lives.sex[row]], int(self._stop[row])
        try:
            self._table.sex_index(sex)
        except MortalityError as error:
            return str(error)
        if self._now[row] == 0:
            return f"nobody of sex {sex} reaches this age on the table. Check the age, or close the table later."
        inside = self._table.first_age <= age <= self._table.last_age
        gap = self._table.explain_gap(sex, age, int(self._lives.birth_year[row]) + age if inside else None)
        if self.known_for[row] < 0 or inside:
            return gap
        return f"{gap} An annuity for life needs a closed table; a temporary one needs `term`."

    def reasons(self, rows: Ints) -> list[str]:
        """Call `explain` for each of `rows`, but only once for lives whose curves stop at the same age."""
        first, kind = distinct(self._offset[rows], self._stop[rows], np.sign(self.known_for[rows]).astype(np.int64))
        texts = [self.explain(row) for row in rows[first]]
        return [texts[index] for index in kind]
