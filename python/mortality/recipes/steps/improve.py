"""The `improve` step: from a period table to a generational one, or to the period table of another year."""

from typing import Self

from pydantic import model_validator

from mortality.core.findings import Finding
from mortality.core.settings import Year
from mortality.recipes.steps.base import TableStep
from mortality.recipes.traits import with_doubts
from mortality.sources.trend import Trend
from mortality.tables.improvement import improve
from mortality.tables.joining import at_year
from mortality.tables.making import Context, Made, Trail
from mortality.tables.table import Table


class Improve(Trend, TableStep):
    """Apply yearly improvement from the table's base year to the study's horizon."""

    example = "rate=0.015"

    first_year: Year | None = None
    """Also carry the table back to this year."""
    static_year: Year | None = None
    """Project to this year and no further. The result is the period table of that year."""

    @model_validator(mode="after")
    def _one_span(self) -> Self:
        if self.first_year and self.static_year:
            raise ValueError("a static table has a single year. Remove `first_year` or `static_year`.")
        return self

    @property
    def trend(self) -> Trend:
        return Trend.model_validate(self.model_dump(include=set(Trend.model_fields), by_alias=True, exclude_none=True))

    def apply(self, table: Table, context: Context) -> Made:
        table.require_deaths()
        improvement, trail = self.load(context)
        if self.projection:
            lender = context.named(self.projection)
            table, trail = with_doubts(table, lender), trail + self._shock(table, lender)
        if set(table.sexes) == {"M", "F", "U"} and set(improvement.sexes) == {"M", "F"}:
            message = (
                "the improvement goes by sex, so the unisex rates are left out. Add a `unisex` step to blend anew."
            )
            table, trail = table.of_sexes("M", "F"), trail + Trail([Finding("unisex_left_out", message)])
        if self.static_year is None:
            return Made(improve(table, improvement, context.horizon, self.first_year), trail)
        last_year = max(self.static_year, table.base_year or 0)
        return Made(at_year(improve(table, improvement, last_year, self.static_year), self.static_year), trail)

    def _shock(self, table: Table, lender: Table) -> Trail:
        excess = lender.traits.get("shock_excess", {}).get(str(table.base_year))
        if excess is None:
            return Trail()
        message = (
            f'the base year {table.base_year} has an excess of {excess:+.0%} in projection "{self.projection}", and '
            "its fading is lent as improvement. That is right only if this table holds that excess. Otherwise lend a "
            "projection that lists these years in `exclude_years`."
        )
        return Trail([Finding("base_year_in_shock", message)])
