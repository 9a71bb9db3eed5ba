"""Death cover beside a book of annuities. It gains when the annuities lose: OECD (2014), chapter 6."""

import numpy as np
from pydantic import Field

from mortality.core.settings import MAX_AGE, AgeRange, Name, Settings, Sex
from mortality.engine.legs import Contracts, Leg
from mortality.engine.lives import SEXES, Lives
from mortality.engine.schedule import Basis, Schedule
from mortality.tables.table import Table
from mortality.valuation.book.settings import Valuation
from mortality.valuation.risk.chance import Holdings, variances
from mortality.valuation.risk.path_values import PathValue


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
    """The present value of claims less premiums, its variance by chance, and its value on simulated paths."""

    def __init__(self, cover: DeathCover, table: Table, valuation: Valuation) -> None:
        cohorts = [
            (SEXES.index(point.sex), age, point.lives / len(ages), point.amount, point.term or np.inf, point.premium)
            for point in cover.portfolio
            for ages in [range(point.ages[0], point.ages[1] + 1)]
            for age in ages
        ]
        sex, age, lives, amount, term, premium = map(np.array, zip(*cohorts, strict=True))
        year = valuation.date.year + (valuation.date.month > 6)
        legs = [Leg("claims", amount, "death", term=term), Leg("premiums", -premium, term=term)]
        schedule = Schedule(Contracts(Lives(sex, year - age, 1.0 * age), legs), Basis([table], year, valuation))
        schedule.require_valued()
        rows, paths = np.arange(len(lives)), PathValue(schedule, lives)
        self.central, self.last_year, self.on = paths.central, paths.last_year, paths.on
        self.variance = float(lives @ variances([Holdings(schedule, rows, np.ones(len(rows)))], rows))
