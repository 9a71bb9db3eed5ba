"""Death cover beside a book of annuities. It gains when the annuities lose: OECD (2014), chapter 6."""

import numpy as np
from pydantic import Field

from mortality.core.arrays import Floats
from mortality.core.settings import MAX_AGE, AgeRange, Name, Settings, Sex
from mortality.engine.lives import SEXES
from mortality.tables.age_basis import at_exact_ages
from mortality.tables.survival import survivors
from mortality.tables.table import Table
from mortality.valuation.book.cells import Valuation
from mortality.valuation.risk.path_values import Paths


class CoverPoint(Settings):
    sex: Sex
    """The sex of these lives."""
    ages: AgeRange
    """The lives are spread evenly over these ages."""
    lives: float = Field(gt=0, le=1e12)
    """Their number."""
    amount: float = Field(gt=0, le=1e12)
    """What each death costs, at the end of its year."""
    term: int | None = Field(default=None, gt=0, le=MAX_AGE)
    """The years of cover that are left; by default, for life."""
    premium: float = Field(default=0, ge=0, le=1e12)
    """What each life still pays at the start of each of those years."""


class DeathCover(Settings):
    """Assurances in the same book, valued at the date and interest of its valuation."""

    table: Name
    """The best estimate of their rates."""
    portfolio: list[CoverPoint] = Field(min_length=1, max_length=200)
    """The insured lives, in groups."""


class CoverValue:
    """The present value of claims less premiums. Arrays have the shape (cohorts, years)."""

    def __init__(self, cover: DeathCover, table: Table, valuation: Valuation) -> None:
        cohorts = [(point, age) for point in cover.portfolio for age in range(point.ages[0], point.ages[1] + 1)]
        steps, table = np.arange(MAX_AGE + 1), at_exact_ages(table)
        self._years = valuation.date.year + (valuation.date.month > 6) + steps
        self._ages = np.array([age for _, age in cohorts])[:, None] + steps
        self._sex = np.array([SEXES.index(point.sex) for point, _ in cohorts])[:, None]
        self._lives = np.array([point.lives / (point.ages[1] - point.ages[0] + 1) for point, _ in cohorts])
        self._q, self._outcomes = np.zeros(self._ages.shape), np.zeros((len(cohorts), len(steps) + 1))
        discount = valuation.discount(np.arange(len(steps) + 1.0))
        for row, (point, age) in enumerate(cohorts):
            closing = np.flatnonzero(table.lookup(point.sex, age + steps, self._years) == 1)
            term = min([point.term or len(steps), *closing[:1] + 1])
            self._q[row, :term] = table.rates(point.sex, age + steps[:term], self._years[:term])
            premiums = point.premium * np.cumsum(discount[:term])
            self._outcomes[row, :term] = point.amount * discount[1 : term + 1] - premiums
            self._outcomes[row, -1] = -premiums[-1]
        chances = _death_year_probabilities(self._q[..., None])[..., 0]
        means = (chances * self._outcomes).sum(axis=1)
        self.central = float(self._lives @ means)
        self.variance = float(self._lives @ (chances * (self._outcomes - means[:, None]) ** 2).sum(axis=1))
        self.last_year = int(self._years[self._q.any(axis=0)].max(initial=0))

    def on(self, paths: Paths) -> Floats:
        chances = _death_year_probabilities(paths.move(self._q, self._sex, self._ages, self._years))
        return np.tensordot(self._lives[:, None] * self._outcomes, chances, 2)


def _death_year_probabilities(q: Floats) -> Floats:
    """The probability of dying in each year, followed by that of surviving them all. `q` is (cohorts, years, paths)."""
    alive = survivors(q, axis=1)
    alive[:, :-1] *= q
    return alive
