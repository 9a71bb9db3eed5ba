"""The `level_margin` and `worst_year_margin` steps, and what all margins share."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from mortality.core.errors import MortalityError
from mortality.core.settings import AgeRange, Settings, Sex
from mortality.recipes.steps.base import TableStep
from mortality.recipes.steps.yearly_ratios import Yearly
from mortality.tables.making import Context, Made, Trail, record
from mortality.tables.table import Table

Rate = Annotated[float, Field(ge=0, le=10)]


class Margin(Settings):
    cover: Literal["annuity", "death"]
    """What the table is for. A margin lowers the rates for annuities and raises them for death cover."""

    def load(self, table: Table, kind: str, found: Mapping[str, Mapping[str, Any]], trail: Trail) -> Made:
        """Apply and record the `rate` that was found for each sex."""
        factors = []
        for sex in table.sexes:
            rate = found[sex]["rate"]
            if self.cover == "annuity" and rate >= 1:
                raise MortalityError(
                    f"a margin of {rate:.0%} leaves sex {sex} no mortality. Give it as a fraction, as in 0.1, "
                    "or derive it from more lives."
                )
            factors.append(1 - rate if self.cover == "annuity" else 1 + rate)
            trail += record("margins", sex=sex, margin=kind, cover=self.cover, factor=factors[-1], **found[sex])
        return Made(table.with_rates(np.minimum(table.q * np.array(factors)[:, None, None, None], 1)), trail)


class LevelMargin(Margin, TableStep):
    """A flat margin for the risk that the table's level is wrong."""

    example = 'cover="annuity", rate=0.1'

    rate: Rate | dict[Sex, Rate]
    """The margin as a fraction, for all or for each sex."""

    def apply(self, table: Table, context: Context) -> Made:
        given = self.rate.items() if isinstance(self.rate, dict) else [(sex, self.rate) for sex in table.sexes]
        found = {str(sex): {"rate": rate} for sex, rate in given}
        for sex in table.sexes:
            if sex not in found:
                raise MortalityError(f"`rate` has no margin for sex {sex}. Add one.")
        return self.load(table, "level", found, Trail())


class WorstYearMargin(Margin, Yearly, TableStep):
    """A margin as large as the widest gap between a calendar year's actual and expected deaths."""

    example = 'cover="annuity", experience=counts'

    ages: AgeRange | None = None
    """The ages whose experience counts. By default, all at which the table has a rate below 1."""
    gap: Literal["either", "adverse"] = "either"
    """`either` takes the widest gap in either direction. `adverse` takes only those that would have been a loss."""

    def apply(self, table: Table, context: Context) -> Made:
        found, trail = {}, Trail()
        for sex in table.sexes:
            years, thin = self.ratios(table, sex, self.ages, context)
            trail += thin
            losses = 1 - years.ratios if self.cover == "annuity" else years.ratios - 1
            gaps = np.abs(losses) if self.gap == "either" else losses
            found[sex] = {
                "rate": self.rounded(max(float(gaps.max()), 0.0)),
                "worst_year": years.years[gaps.argmax()],
                "yearly_ratios": years.as_json(),
            }
        return self.load(table, "worst_year", found, trail)
