"""Annuities of 1 a year on any number of lives, each with its own terms."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError
from mortality.core.settings import MAX_AGE
from mortality.engine.annuities import annuity_legs
from mortality.engine.interest import Discounted
from mortality.engine.legs import Contracts, Leg
from mortality.engine.lives import ROUNDING, SEXES, Lives, Survival
from mortality.engine.schedule import Basis, Schedule

OTHER_SEX = np.array([SEXES.index(sex) for sex in "FMU"])
"""For each of `SEXES`, the sex of a second life of whom nothing is said."""


class UnvaluedLifeError(MortalityError):
    """The table lacks a rate for the life in this row."""

    def __init__(self, message: str, row: int = 0) -> None:
        super().__init__(message)
        self.row = row


@dataclass(frozen=True, eq=False)
class Annuitants:
    """Checked terms, named as in `Quotes`. Each is an array with an entry for each life, or one value for all.

    A sex is an index into `SEXES`. NaN stands for a term that is left to its default.
    """

    basis: Basis
    sex: Any
    age: Any
    start_age: Any
    frequency: Any
    arrears: Any
    term: Any
    guarantee: Any
    escalation: Any
    reversion: Any
    second_sex: Any
    age_difference: Any

    @property
    def lives(self) -> Lives:
        table = self.basis.tables[0]
        table.require_deaths()
        if table.first_year is not None and self.basis.year is None:
            raise MortalityError("the table is generational. Set `year`.")
        selected = _or_default(self.start_age, self.age).astype(np.int64)
        return Lives(self.sex, self._birth_year(self.age), self.age, selected)

    @property
    def deferment(self) -> Floats:
        """The years until payment starts, which are negative if it has started."""
        return np.asarray(_or_default(self.start_age, self.age) - self.age)

    def schedule(self) -> Schedule:
        """The annuities, all of which the table must be able to value."""
        first, second = self.lives, None
        if np.any(self.reversion):
            age = first.age + self.age_difference
            sex = _or_default(self.second_sex, OTHER_SEX[first.sex]).astype(np.int64)
            second = Lives(sex, self._birth_year(age), age)
        dates = _or_default(self.frequency, 1).astype(np.int64), self.arrears, _or_default(self.term, np.inf)
        legs = annuity_legs(self.deferment, *dates, self.guarantee, self.escalation, self.reversion)
        return _valued(Schedule(Contracts(first, legs if second else legs[:1], second), self.basis))

    def years_lived(self) -> Schedule:
        """A schedule whose values are the curtate life expectancies plus 1."""
        return Schedule(Contracts(self.lives, [Leg("years")]), replace(self.basis, interest=Discounted(interest=0)))

    def life_expectancy(self) -> Floats:
        return _valued(self.years_lived()).values().factors - 0.5

    def survival(self, years: Any) -> Floats:
        """The chance that each annuitant lives so many years."""
        survival = Survival(self.basis.tables, self.lives, self.basis.year, self.basis.fractional_ages)
        for row in np.flatnonzero(survival.known_for < years - ROUNDING)[:1].tolist():
            raise UnvaluedLifeError(survival.explain(row), row)
        times = np.minimum(years, MAX_AGE + 2.0).reshape(-1, 1)
        return survival.at(np.arange(len(survival.lives)), times)[:, 0]

    def _birth_year(self, age: Any) -> Any:
        return np.floor((self.basis.year or 0) - age).astype(np.int64)


def _or_default(values: Any, default: Any) -> Floats:
    return np.asarray(np.where(np.isnan(values), default, values))


def _valued(schedule: Schedule) -> Schedule:
    if not schedule.valued.all():
        row, reason = min(schedule.reasons().items())
        raise UnvaluedLifeError(reason, row)
    return schedule
