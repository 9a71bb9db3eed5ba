"""The sections that value annuities."""

from typing import Self

from pydantic import model_validator

from mortality.study.base import Name, Sections
from mortality.study.input_base import Column, Segmented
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


class ValuationSections(Sections):
    annuities: dict[Name, Quotes] = {}
    """Values of an annuity of 1 a year at chosen ages."""
    valuations: dict[Name, Valuation] = {}
    """Reserves and cash flows of `inputs.portfolio`."""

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
