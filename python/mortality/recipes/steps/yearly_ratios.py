"""The base class of the steps that derive a rate from each calendar year's actual over expected deaths."""

from pydantic import Field

from mortality.core.findings import Finding
from mortality.recipes.experience import ExperienceFilter, YearlyRatios, yearly_ratios
from mortality.tables.making import Context, Trail
from mortality.tables.table import Table

MIN_EXPECTED_DEATHS = 5


class Yearly(ExperienceFilter):
    round_to: float | None = Field(default=None, ge=1e-6, le=0.1)
    """Round a derived rate to the nearest multiple of this: 0.01 for whole percents."""

    def ratios(
        self, table: Table, sex: str, ages: tuple[int, int] | None, context: Context
    ) -> tuple[YearlyRatios, Trail]:
        found = yearly_ratios(table, sex, self.rows(table, context, sex), ages, context.age_basis)
        thin_years = found.years[found.expected_lives < MIN_EXPECTED_DEATHS]
        if thin := ", ".join(map(str, thin_years)):
            where = f" at ages {ages[0]} to {ages[1]}" if ages else ""
            message = (
                f"sex {sex} expects fewer than {MIN_EXPECTED_DEATHS} deaths{where} in {thin}, so chance may "
                "decide the rate that is derived. Narrow `years`, or widen the ages."
            )
            return found, Trail([Finding("thin_year", message, records=len(thin_years))])
        return found, Trail()

    def rounded(self, rate: float) -> float:
        return round(round(rate / self.round_to) * self.round_to, 12) if self.round_to else rate
