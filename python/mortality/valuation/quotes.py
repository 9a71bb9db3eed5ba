"""The `annuities` section: values of an annuity of 1 a year at chosen ages."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError
from mortality.core.settings import MAX_AGE, Age, Name, Settings, Sex, Year
from mortality.engine.annuities import AnnuityTerms, annuity_legs
from mortality.engine.interest import Discounted
from mortality.engine.legs import Contracts, Leg
from mortality.engine.lives import ROUNDING, SEXES, Lives, Survival
from mortality.engine.schedule import Basis, Schedule
from mortality.tables.table import Table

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

    def schedule(self, table: Table, sex: str, ages: ArrayLike) -> Schedule:
        """The annuities of lives of these ages, all of which the table must be able to value."""
        first, second = self._annuitants(table, sex, ages), self.second_life or SecondLife()
        start = 0.0 if self.start_age is None else self.start_age - first.age
        terms = self.frequency or 1, self.timing == "arrears", self.term or np.inf
        annuities = Contracts(
            first,
            annuity_legs(start, *terms, self.guarantee, self.escalation, self.reversion),
            self._lives(second.sex or OTHER_SEX[sex], first.age + second.age_difference),
        )
        schedule = Schedule(annuities, Basis([table], self.year, self, self.fractional_ages))
        if not schedule.valued.all():
            raise MortalityError(min(schedule.reasons().items())[1])
        return schedule

    def _lives(self, sex: str, ages: Floats) -> Lives:
        return Lives(SEXES.index(sex), np.floor((self.year or 0) - ages).astype(np.int64), ages)

    def survival(self, table: Table, sex: str, age: float, years: float) -> float:
        """The chance that the annuitant lives this many years."""
        if not years >= 0:
            raise MortalityError(f"`years` is {years}. Give 0 or more.")
        survival = Survival([table], self._annuitants(table, sex, age), self.year, self.fractional_ages)
        if survival.known_for[0] < years - ROUNDING:
            raise MortalityError(survival.explain(0))
        return float(survival.at(np.array([0]), np.array([[min(years, MAX_AGE + 2.0)]]))[0, 0])

    def _annuitants(self, table: Table, sex: str, ages: ArrayLike) -> Lives:
        table.require_deaths()
        if table.first_year is not None and self.year is None:
            raise MortalityError("the table is generational. Set `year`.")
        lives = self._lives(sex, np.asarray(ages, dtype=float))
        return replace(lives, select_age=lives.age.astype(np.int64) if self.start_age is None else self.start_age)

    def rows(self, table: Table) -> Iterator[dict[str, Any]]:
        """The quote for each sex and age."""
        ages = list(dict.fromkeys(self.ages))
        for sex in dict.fromkeys(self.sexes or table.sexes):
            for age, quote in zip(ages, self._quotes(table, sex, ages), strict=True):
                yield {"sex": sex, "age": int(age), "exact_age": age} | asdict(quote)

    def quote(self, table: Table, sex: str, age: float) -> Quote:
        return next(self._quotes(table, sex, [age]))

    def _quotes(self, table: Table, sex: str, ages: list[float]) -> Iterator[Quote]:
        schedule = self.schedule(table, sex, ages)
        lives, basis = schedule.contracts.first, schedule.basis
        deferment = np.broadcast_to(schedule.contracts.legs[0].start, len(lives))
        premiums = Schedule(Contracts(lives, [Leg("premiums", term=np.maximum(deferment, 0))]), basis)
        years_lived = Schedule(Contracts(lives, [Leg("years")]), replace(basis, interest=Discounted(interest=0)))
        factors = (one.values().factors.tolist() for one in (schedule, premiums, years_lived))
        for start_age, value, paying, years in zip(lives.select_age.tolist(), *factors, strict=True):
            yield Quote(start_age, value, value / paying if paying else None, None if np.isnan(years) else years - 0.5)
