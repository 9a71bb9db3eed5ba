"""The `premiums` section: premiums and policy values of products at chosen ages."""

from collections.abc import Iterator
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.core.settings import MAX_AGE, Age, Name, Settings, Sex, Year
from mortality.engine.assurances import Assurances, Product
from mortality.engine.interest import Discounted
from mortality.engine.lives import ROUNDING, SEXES, Lives
from mortality.engine.schedule import Basis, Schedule
from mortality.tables.survival import FractionalAges
from mortality.tables.table import Table
from mortality.valuation.quotes import OTHER_SEX, SecondLife


class YearsSelected(Settings):
    years_selected: list[Age] = Field(min_length=1, max_length=MAX_AGE + 1)
    """The whole years from selection to the start of the cover."""


class Tariff(Discounted):
    """Products that are priced at several ages on several tables."""

    tables: list[Name] = Field(min_length=1)
    """The tables to price on. A table set stands for each of its tables."""
    products: list[Name] = Field(min_length=1, max_length=200)
    """The entries of `products` to price."""
    ages: list[Age] = Field(min_length=1, max_length=MAX_AGE + 1)
    """Each age at issue. A policy starts on that birthday, and selection starts with it."""
    sum_assured: float = Field(default=1, gt=0, le=1e12)
    """The sum assured at the start. A product with expenses for each policy needs it."""
    premium: float | None = Field(default=None, ge=0, le=1e12)
    """The yearly premium that is charged, on which the gross reserves then rest. By default, the gross premium."""
    year: Year | None = None
    """Policies start on 1 January of this year; generational tables need it."""
    sexes: list[Sex] | None = None
    """By default, each sex that the table has."""
    second_life: SecondLife | None = None
    """The other life of a product on two. By default, a life of the same age and the other sex."""
    rating_multiplier: float = Field(default=1, gt=0, le=100)
    """For a rated first life, what every rate below 1 is multiplied by: 1.5 for an extra mortality of 50%."""
    age_rating: float = Field(default=0, ge=-50, le=50)
    """For a rated first life, the years by which it counts as older."""
    fractional_ages: FractionalAges = "uniform"
    """How deaths fall within a year of age: uniformly, at a constant force, or as Balducci assumed."""

    @model_validator(mode="after")
    def _second_life_is_born(self) -> Self:
        if self.second_life and min(self.ages) + self.second_life.age_difference < 0:
            raise ValueError(f"at age {min(self.ages)} the second life is not born. Change `age_difference`.")
        return self

    def price(self, product: Product, table: Table) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The premiums for each sex and age, and the policy values for each duration too."""
        expenses = product.expenses
        if "sum_assured" not in self.model_fields_set and (
            expenses.at_issue or any(one.policy for one in (expenses.first, expenses.later) if one)
        ):
            raise MortalityError("with expenses for each policy, the premium depends on its size. Set `sum_assured`.")
        priced = [self._price(product, table, sex) for sex in self._sexes(table)]
        premiums, values = (pd.concat(frames, ignore_index=True) for frames in zip(*priced, strict=True))
        return premiums, values

    def benefit_values(self, product: Product, table: Table, years_selected: list[int]) -> Iterator[pd.DataFrame]:
        """The value of the benefits of a policy that starts so many years after the life was selected at each age."""
        age, years = (one.ravel() for one in np.meshgrid(np.unique(self.ages), years_selected, indexing="ij"))
        for sex in self._sexes(table):
            schedule, policies = self._schedule(product.net(), table, sex, age, years, 0 * years)
            schedule.require_valued()
            value = self.sum_assured * policies.factors(schedule.values().by_leg)[0]
            yield pd.DataFrame({"sex": sex, "age": age, "years_selected": years, "benefit_value": value})

    def _sexes(self, table: Table) -> list[str]:
        return list(dict.fromkeys(self.sexes or table.sexes))

    def _price(self, product: Product, table: Table, sex: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        ages, durations = np.unique(self.ages), np.arange((product.term or MAX_AGE) + 1)
        benefits, annuity, _ = self._factors(product.net(), table, sex, ages, durations)
        gross_benefits, gross_annuity, costs = self._factors(product, table, sex, ages, durations)
        if (gross_annuity[:, 0] <= 0).any():
            raise MortalityError(
                "expenses, commission and surrender values take all of the premiums, so no premium pays for the cover. "
                "Give their shares as fractions, such as 0.05 for 5%."
            )
        net = benefits[:, :1] / annuity[:, :1]
        gross = (gross_benefits + costs)[:, :1] / gross_annuity[:, :1]
        # Under the full preliminary term the first year is term cover. A single premium leaves nothing to modify.
        renewal = np.divide(benefits[:, 1:2], annuity[:, 1:2], out=np.zeros_like(net), where=annuity[:, 1:2] > 0)
        reserves = {
            "benefit_value": benefits,
            "net_reserve": benefits - net * annuity,
            "gross_reserve": gross_benefits + costs - (gross if self.premium is None else self.premium) * gross_annuity,
            "preliminary_term_reserve": (benefits - renewal * annuity) * (durations > 0),
        }
        premiums = {"benefit_value": benefits[:, 0], "net_premium": net[:, 0], "gross_premium": gross[:, 0]}
        row, duration = np.nonzero(~np.isnan(benefits))
        # What the equivalence principle makes 0 is shown as 0, and not as an error of rounding.
        tidy = {name: np.where(abs(one) < 1e-13 * self.sum_assured, 0, one) for name, one in reserves.items()}
        values = {"age": ages[row], "duration": duration} | {name: one[row, duration] for name, one in tidy.items()}
        return pd.DataFrame({"sex": sex, "age": ages} | premiums), pd.DataFrame({"sex": sex} | values)

    def _factors(self, product: Product, table: Table, sex: str, ages: Ints, durations: Ints) -> list[Floats]:
        """The values of the benefits, of what a premium of 1 brings in, and of the expenses for the policy.

        Each has the shape (ages, durations), and is NaN at a duration that nobody reaches.
        """
        age, duration = (one.ravel() for one in np.meshgrid(ages, durations, indexing="ij"))
        schedule, policies = self._schedule(product, table, sex, age, duration, duration)
        schedule.take(np.flatnonzero(duration == 0)).require_valued()
        factors = policies.factors(schedule.values().by_leg).reshape(-1, len(ages), len(durations))
        if product.term:  # the last reserve stands just before the maturity, whatever the table says of that age
            factors[:, :, -1] = np.array([[policies.maturity], [0], [0]]) + 0 * factors[:, :, -2]
        return [self.sum_assured * factors[0], -factors[1], factors[2]]

    def _schedule(
        self, product: Product, table: Table, sex: str, age: Ints, years: Ints, duration: Ints
    ) -> tuple[Schedule, Assurances]:
        """Policies at this duration, so many years after their lives were selected at this age."""
        if table.first_year is not None and self.year is None:
            raise MortalityError("the table is generational. Set `year`.")
        if product.term is None and product.cover != "whole_life":
            raise MortalityError("the product has no `term`. Add one.")
        other, born = self.second_life or SecondLife(), (self.year or 0) - age - years + duration
        first = Lives(SEXES.index(sex), born, 1.0 * (age + years), age, 1.0, self.rating_multiplier, self.age_rating)
        second = Lives(
            SEXES.index(other.sex or OTHER_SEX[sex]),
            np.floor(born - other.age_difference + ROUNDING).astype(np.int64),
            first.age + other.age_difference,
            age + other.age_difference,
        )
        policies = Assurances(product, first, second, -1.0 * duration, product.term or np.inf, product.paying_years)
        return Schedule(policies.contracts(), Basis([table], self.year, self, self.fractional_ages)), policies
