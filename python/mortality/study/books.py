"""The inputs that are valued."""

from typing import Self

from pydantic import model_validator

from mortality.core.settings import Name
from mortality.study.input_base import Column, InForce
from mortality.valuation.credit_life.settings import BalanceShares, LoanRate, RateType

ENDS = (
    Column("status", "death", tentative=True),
    Column("has_left", "exit", tentative=True),
    Column("exit_date", "date", tentative=True),
    Column("death_date", "date", tentative=True),
)


class Portfolio(InForce):
    """One row an annuity. `amount` is what it pays a year: now, or else when payment starts."""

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
        *ENDS,
        Column("second_death_date", "date", tentative=True),
    )

    @model_validator(mode="after")
    def _total_is_no_segment(self) -> Self:
        if "total" in self.segments:
            raise ValueError('the results call the whole book "total". Give that segment column another name.')
        return self


class Loans(InForce):
    """One row an insured loan."""

    layout = (
        Column("policy_id", "text", required=True),
        Column("sex", "sex", required=True),
        Column("birth_date", "date", required=True),
        Column("start_date", "date", required=True),
        Column("amount", "number", required=True),
        Column("term_months", "integer", required=True),
        Column("loan_rate", "number"),
        Column("balloon", "number"),
        Column("schedule", "text"),
        Column("premium", "number"),
        Column("person_id", "text"),
        *ENDS,
    )

    loan_rate: LoanRate | None = None
    """The yearly rate of loans that give none, as a fraction."""
    rate_type: RateType = "effective"
    """`effective` rates compound to the yearly rate; a `nominal` rate is twelve times the monthly one."""
    schedules: dict[Name, BalanceShares] = {}
    """The schedules that the column `schedule` may name: the share of the amount outstanding in each month."""
