"""The `annuities` section: values of an annuity of 1 a year at chosen ages."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from mortality.core.errors import MortalityError
from mortality.core.settings import MAX_AGE, Age, Name, Settings, Sex, Year
from mortality.tables.table import Table
from mortality.valuation.engine.annuity import Annuities, AnnuityTerms, Schedule
from mortality.valuation.engine.lives import NOT_SELECT, ROUNDING, SEXES, Lives, Survival

ExactAge = Annotated[float, Field(ge=0, le=MAX_AGE)]
OTHER_SEX = {"M": "F", "F": "M", "U": "U"}


@dataclass(frozen=True)
class Quote:
    start_age: int
    present_value: float
    annual_premium: float | None
    life_expectancy: float | None


class SecondLife(Settings):
    sex: Sex | None = None
    """By default, the other sex."""
    age_difference: float = Field(default=0, ge=-MAX_AGE, le=MAX_AGE)
    """The second life's age less the annuitant's."""


class Quotes(AnnuityTerms):
    """An annuity of 1 a year, valued at several ages on several tables."""

    tables: list[Name] = Field(min_length=1)
    """The tables to value on."""
    ages: list[ExactAge] = Field(min_length=1, max_length=2000)
    """Each exact age to value, such as 65 or 65.5."""
    year: Year | None = None
    """The valuation is on 1 January of this year; generational tables need it."""
    start_age: Age | None = None
    """The age at which payment starts or has started, from which selection, the term and the guarantee run. By
    default the annuity starts now."""
    sexes: list[Sex] | None = None
    """By default, each sex that the table has."""
    second_life: SecondLife | None = None
    """Who gets the `reversion`. By default, a life of the same age and the other sex."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.second_life and not self.reversion:
            raise ValueError("the second life gets nothing. Set `reversion`, such as 0.6.")
        if self.second_life and min(self.ages) + self.second_life.age_difference < 0:
            raise ValueError(f"at age {min(self.ages):g} the second life is not born. Change `age_difference`.")
        if self.term is not None and self.guarantee > self.term:
            raise ValueError("the guarantee is longer than the term. Shorten it.")
        return self

    def schedule(self, table: Table, sex: str, age: float) -> Schedule:
        """The annuity of one life, which the table must be able to value."""
        second = self.second_life or SecondLife()
        annuity = Annuities(
            first=self._annuitant(table, sex, age),
            second=self._life(second.sex or OTHER_SEX[sex], age + second.age_difference, NOT_SELECT),
            start=np.array([0.0 if self.start_age is None else self.start_age - age]),
            frequency=np.array([self.frequency or 1]),
            arrears=np.array([self.timing == "arrears"]),
            term=np.array([self.term or np.inf]),
            guarantee=np.array([self.guarantee]),
            escalation=np.array([self.escalation]),
            reversion=np.array([self.reversion]),
        )
        schedule = Schedule(annuity, table, self.year, self)
        if not schedule.valued[0]:
            raise MortalityError(schedule.reasons()[0])
        return schedule

    def _life(self, sex: str, age: float, select_age: int) -> Lives:
        birth_year = int(np.floor((self.year or 0) - age))
        return Lives(np.array([SEXES.index(sex)]), np.array([birth_year]), np.array([age]), np.array([select_age]))

    def survival(self, table: Table, sex: str, age: float, years: float) -> float:
        """The chance that the annuitant lives this many years."""
        if not years >= 0:
            raise MortalityError(f"`years` is {years}. Give 0 or more.")
        survival = Survival(table, self._annuitant(table, sex, age), self.year, self.fractional_ages)
        if survival.known_for[0] < years - ROUNDING:
            raise MortalityError(survival.explain(0))
        return float(survival.at(np.array([0]), np.array([[min(years, MAX_AGE + 2.0)]]))[0, 0])

    def _annuitant(self, table: Table, sex: str, age: float) -> Lives:
        table.require_deaths()
        if table.first_year is not None and self.year is None:
            raise MortalityError("the table is generational. Set `year`.")
        return self._life(sex, age, int(age) if self.start_age is None else self.start_age)

    def rows(self, table: Table) -> Iterator[dict[str, Any]]:
        """The quote for each sex and age."""
        for sex in dict.fromkeys(self.sexes or table.sexes):
            for age in dict.fromkeys(self.ages):
                yield {"sex": sex, "age": int(age), "exact_age": age} | asdict(self.quote(table, sex, age))

    def quote(self, table: Table, sex: str, age: float) -> Quote:
        schedule = self.schedule(table, sex, age)
        annuity, zero = schedule.annuities, np.zeros(1)
        value = float(schedule.values().factors[0])
        yearly = replace(
            annuity,
            start=zero,
            frequency=np.array([1]),
            arrears=zero > 0,
            guarantee=zero,
            escalation=zero,
            reversion=zero,
        )
        premium = None
        if annuity.start[0] > 0:
            premiums = Schedule(replace(yearly, term=annuity.start), table, self.year, self)
            premium = value / float(premiums.values().factors[0])
        for_life = Schedule(replace(yearly, term=np.array([np.inf])), table, self.year, self)
        expectancy = float(for_life.values().cash_flows.sum()) - 0.5 if for_life.valued[0] else None
        return Quote(int(annuity.first.select_age[0]), value, premium, expectancy)
