"""The sections that value annuities."""

from mortality.study.base import Name, Sections
from mortality.study.input_base import Column, Segmented
from mortality.valuation.quotes import Quotes


class Portfolio(Segmented):
    """One row an annuity in force."""

    layout = (
        Column("policy_id", "text", required=True),
        Column("birth_date", "date", required=True),
        Column("sex", "sex", required=True),
        Column("amount", "number", required=True),
        Column("payment_start_date", "date"),
    )


class ValuationSections(Sections):
    annuities: dict[Name, Quotes] = {}

    def table_uses(self) -> dict[str, list[str]]:
        return super().table_uses() | {f"annuities.{name}.tables": one.tables for name, one in self.annuities.items()}
