"""The `annuities` section: values of an annuity of 1 a year at chosen ages."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field, PositiveInt

from mortality.arrays import Floats
from mortality.errors import MortalityError
from mortality.study.base import Age, Interest, Name, Settings, Sex, Year
from mortality.tables.table import DEFERMENT, Table


@dataclass(frozen=True)
class Quote:
    start_age: int
    present_value: float
    annual_premium: float | None
    life_expectancy: float | None


def cohort_survival(table: Table, sex: str, age: int, year: int | None, start_age: int) -> Floats:
    """The chance to live 0, 1, ... more years, as far as the table reaches. Selection starts at `start_age`."""
    ages = np.arange(age, max(table.last_age, age) + 2)
    years = None if year is None else year + ages - age
    q = table.lookup(sex, ages, years, np.where(ages < start_age, DEFERMENT, ages - start_age + 1))
    known = q[: np.flatnonzero(np.isnan(q))[0]]
    return np.concatenate([[1.0], np.cumprod(1 - known)])


class Quotes(Settings):
    tables: list[Name] = Field(min_length=1)
    interest: Interest
    """The yearly rate, as a fraction: 0.0275 for 2.75%."""
    ages: list[Age] = Field(min_length=1)
    """Each age to value."""
    year: Year | None = None
    """The calendar year of the valuation; generational tables need it."""
    start_age: Age | None = None
    """The age at the first payment. At higher ages, and by default, the annuity is immediate."""
    term: PositiveInt | None = None
    """The most years of payment; by default, for life."""
    sexes: list[Sex] | None = None
    """By default, each sex that the table has."""

    def quote(self, table: Table, sex: str, age: int) -> Quote:
        if table.first_year is not None and self.year is None:
            raise MortalityError("the table is generational. Set `year`.")
        start_age = max(age, self.start_age or 0)
        alive = cohort_survival(table, sex, age, self.year, start_age)
        deferment, closed = start_age - age, alive[-1] == 0
        end = None if self.term is None else deferment + self.term
        if len(alive) == 1 or (not closed and (end is None or end > len(alive))):
            reached = len(alive) - 1
            gap = table.explain_gap(sex, age + reached, None if self.year is None else self.year + reached)
            raise MortalityError(f"{gap} An annuity for life needs a closed table; a temporary one needs `term`.")
        flows = alive / (1 + self.interest) ** np.arange(len(alive))
        value = float(flows[deferment:end].sum())
        premium = value / float(flows[:deferment].sum()) if deferment else None
        return Quote(start_age, value, premium, float(alive.sum()) - 0.5 if closed else None)
