"""The `annuities` section: values of an annuity of 1 a year at chosen ages."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isnan
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from mortality.core.settings import MAX_AGE, Age, Name, Settings, Sex, Year
from mortality.engine.annuities import AnnuityTerms
from mortality.engine.legs import Contracts, Leg
from mortality.engine.lives import SEXES
from mortality.engine.schedule import Basis, Schedule
from mortality.tables.table import Table
from mortality.valuation.annuitants import Annuitants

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
    ages: list[ExactAge] = Field(min_length=1)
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

    def annuitants(self, table: Table, sex: str, ages: ArrayLike) -> Annuitants:
        """Lives of these ages, all on the same terms."""
        second = self.second_life or SecondLife()
        return Annuitants(
            Basis([table], self.year, self, self.fractional_ages),
            sex=SEXES.index(sex),
            age=np.asarray(ages, dtype=float),
            start_age=np.nan if self.start_age is None else self.start_age,
            frequency=self.frequency or np.nan,
            arrears=self.timing == "arrears",
            term=self.term or np.nan,
            guarantee=self.guarantee,
            escalation=self.escalation,
            reversion=self.reversion,
            second_sex=SEXES.index(second.sex) if second.sex else np.nan,
            age_difference=second.age_difference,
        )

    def schedule(self, table: Table, sex: str, ages: ArrayLike) -> Schedule:
        """The annuities of lives of these ages, all of which the table must be able to value."""
        return self.annuitants(table, sex, ages).schedule()

    def rows(self, table: Table) -> Iterator[dict[str, Any]]:
        """The quote for each sex and age."""
        ages = list(dict.fromkeys(self.ages))
        for sex in dict.fromkeys(self.sexes or table.sexes):
            for age, quote in zip(ages, self._quotes(table, sex, ages), strict=True):
                yield {"sex": sex, "age": int(age), "exact_age": age} | vars(quote)

    def quote(self, table: Table, sex: str, age: float) -> Quote:
        return next(self._quotes(table, sex, [age]))

    def _quotes(self, table: Table, sex: str, ages: list[float]) -> Iterator[Quote]:
        annuitants = self.annuitants(table, sex, ages)
        schedule = annuitants.schedule()
        lives, paying_years = schedule.contracts.first, np.maximum(annuitants.deferment, 0)
        premiums = Schedule(Contracts(lives, [Leg("premiums", term=paying_years)]), schedule.basis)
        factors = (one.values().factors.tolist() for one in (schedule, premiums, annuitants.years_lived()))
        for start_age, value, paying, years in zip(lives.select_age.tolist(), *factors, strict=True):
            yield Quote(start_age, value, value / paying if paying else None, None if isnan(years) else years - 0.5)
