"""The sections that value annuities."""

from typing import Self

from pydantic import Field, PositiveInt, model_validator

from mortality.errors import suggest
from mortality.study.base import Age, Name, Settings, Year
from mortality.study.input_base import Column, Segmented
from mortality.study.longevity import LongevitySections
from mortality.valuation.book import Valuation
from mortality.valuation.quotes import Quotes


class Portfolio(Segmented):
    """One row an annuity in force. `amount` is what it pays a year: now, or else when payment starts."""

    layout = (
        Column("policy_id", "text", required=True),
        Column("birth_date", "date", required=True),
        Column("sex", "sex", required=True),
        Column("amount", "number", required=True),
        Column("payment_start_date", "date"),
        Column("frequency", "integer"),
        Column("timing", "text"),
        Column("term", "number"),
        Column("guarantee", "number"),
        Column("escalation", "number"),
        Column("reversion", "number"),
        Column("second_birth_date", "date"),
        Column("second_sex", "sex"),
    )

    @model_validator(mode="after")
    def _total_is_no_segment(self) -> Self:
        if "total" in self.segments:
            raise ValueError('the results call the whole book "total". Give that segment column another name.')
        return self


class VersionChanges(Settings):
    """Each table of the build is compared with its version before."""

    versions: dict[Name, tuple[PositiveInt, PositiveInt]] = {}
    """For any table, two other versions to compare, as `[old, new]`."""
    ages: list[Age] = Field(default=[55, 65, 75, 85], min_length=1, max_length=131)
    """The ages at which to compare life expectancy."""
    year: Year | None = None
    """The year in which the lives have these ages. By default that of the table's valuation, or else its base year."""


class ValuationSections(LongevitySections):
    annuities: dict[Name, Quotes] = {}
    """Values of an annuity of 1 a year at chosen ages."""
    valuations: dict[Name, Valuation] = {}
    """Reserves and cash flows of `inputs.portfolio`."""
    version_changes: VersionChanges = VersionChanges()

    def table_uses(self) -> dict[str, list[str]]:
        uses = {f"annuities.{name}.tables": one.tables for name, one in self.annuities.items()}
        uses |= {f"valuations.{name}.tables": one.tables for name, one in self.valuations.items()}
        return super().table_uses() | uses

    @model_validator(mode="after")
    def _valuations_have_a_portfolio(self) -> Self:
        # The inputs are a section of the study as a whole.
        if self.valuations and getattr(dict(self).get("inputs"), "portfolio", None) is None:
            raise ValueError("valuations: there are no contracts to value. Add inputs.portfolio.")
        return self

    @model_validator(mode="after")
    def _assessments_resolve(self) -> Self:
        for name, one in self.longevity.items():
            for key, kind, wanted, known in (
                ("projections", "projection", one.projections, self.table_makers().get("projections", [])),
                ("valuation", "valuation", [one.valuation] if one.valuation else [], list(self.valuations)),
                ("hedges", "hedge", one.hedges, list(self.hedges)),
            ):
                for missing in (item for item in wanted if item not in known):
                    raise ValueError(
                        f'longevity.{name}.{key}: there is no {kind} "{missing}". {suggest(missing, known)}'
                    )
            for hedge in one.hedges:
                date = self.valuations[str(one.valuation)].date
                if self.hedges[hedge].year - date.year not in (0, 1):
                    raise ValueError(
                        f'longevity.{name}.hedges: "{hedge}" starts in {self.hedges[hedge].year}, but the book is '
                        f"valued on {date}. Let it start in that year or the next."
                    )
        return self
