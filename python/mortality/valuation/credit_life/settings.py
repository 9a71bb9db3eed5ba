"""The `credit_life` section."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mortality.core.findings import Finding
from mortality.core.settings import FIRST_YEAR, LAST_YEAR, Age, Interest, Name, Settings, Sex, Year
from mortality.tables.plausibility import interest_findings

# int_mortality__loans holds loans to the same limits.
LONGEST_TERM = 600
LoanRate = Annotated[float, Field(ge=0, lt=0.5)]
Term = Annotated[int, Field(ge=1, le=LONGEST_TERM)]
BalanceShares = Annotated[list[Annotated[float, Field(ge=0, le=10)]], Field(min_length=1, max_length=LONGEST_TERM)]
RateType = Literal["effective", "nominal"]


class Loadings(Settings):
    """Commercial premium = risk premium x (1 + margin) / (1 - commission - fees) x (1 + tax)."""

    margin: float = Field(default=0, ge=0, lt=2)
    """The technical margin, as a fraction of the risk premium."""
    commission: float = Field(default=0, ge=0, lt=1)
    """As a fraction of the premium before tax."""
    fees: float = Field(default=0, ge=0, lt=1)
    """As a fraction of the premium before tax."""
    tax: float = Field(default=0, ge=0, lt=1)
    """As a fraction of the premium before tax."""

    @model_validator(mode="after")
    def _something_is_left(self) -> Self:
        if self.commission + self.fees >= 1:
            raise ValueError("commission and fees take the whole premium. Keep their sum below 1.")
        return self

    @property
    def factor(self) -> float:
        return (1 + self.margin) / (1 - self.commission - self.fees) * (1 + self.tax)


class LoanQuotes(Settings):
    """Loans of 1 to price, each taken out on a birthday."""

    ages: list[Age] = Field(min_length=1, max_length=131)
    """Each age at the loan's start."""
    terms: list[Term] | None = Field(default=None, min_length=1, max_length=40)
    """Each term in months, for loans with level monthly instalments."""
    loan_rate: LoanRate | None = None
    """Their yearly rate, as a fraction."""
    rate_type: RateType = "effective"
    """`effective` rates compound to the yearly rate; a `nominal` rate is twelve times the monthly one."""
    balloon: float = Field(default=0, ge=0, le=1)
    """The share of the amount that falls due at the end, beside the last instalment."""
    amount: float | None = Field(default=None, gt=0, le=1e12)
    """The amount lent, which `max_benefit` needs. Results stay those for each 1 of it."""
    schedule: BalanceShares | None = None
    """Instead of `terms`: the share of the amount outstanding in each month."""
    sexes: list[Sex] | None = Field(default=None, min_length=1)
    """By default, each sex that the table has."""
    year: Year | None = None
    """The calendar year of the loan's start; generational tables need it."""

    @model_validator(mode="after")
    def _one_kind_of_loan(self) -> Self:
        if self.one_of("terms", "schedule") == "terms" and self.loan_rate is None:
            raise ValueError("level instalments depend on the loan's rate. Set `loan_rate`.")
        if self.schedule and (self.loan_rate is not None or self.balloon):
            raise ValueError("a schedule says all that is outstanding. Remove `loan_rate` and `balloon`.")
        return self


class CreditLife(Settings):
    """Cover that repays a loan's outstanding balance on death, for a single premium."""

    tables: list[Name] = Field(min_length=1)
    """The tables to set side by side."""
    interest: Interest
    """The yearly technical rate, as a fraction: 0.02 for 2%."""
    claims_paid: Literal["start", "middle", "end"] = "start"
    """When in the month of death a claim is paid."""
    fractional_ages: Literal["uniform", "constant_force"] = "uniform"
    """How deaths spread within a year of age."""
    max_benefit: float | None = Field(default=None, gt=0, le=1e12)
    """The most that is paid on one person's death. Loans with the same `person_id` share it."""
    cover_ends_at_age: Age | None = None
    """Deaths from this birthday on are not covered."""
    loadings: Loadings = Loadings()
    """From the risk premium to the commercial premium."""
    quotes: LoanQuotes | None = None
    """Loans to price."""
    valuation_date: date | None = Field(default=None, ge=date(FIRST_YEAR, 1, 1), le=date(LAST_YEAR, 12, 31))
    """Value inputs.loans at the end of this day."""

    def rate_findings(self) -> list[Finding]:
        """The loans' own rates are not judged, because consumer credit does cost 25% a year."""
        return interest_findings([self.interest], "interest")

    @model_validator(mode="after")
    def _has_work(self) -> Self:
        if self.quotes is None and self.valuation_date is None:
            raise ValueError("there is nothing to value. Set `quotes`, or `valuation_date` for inputs.loans.")
        if self.quotes and self.max_benefit and not self.quotes.amount:
            raise ValueError("under `max_benefit` the premium depends on the size of the loan. Set `quotes.amount`.")
        if self.quotes and self.cover_ends_at_age is not None and max(self.quotes.ages) >= self.cover_ends_at_age:
            raise ValueError(
                f"a loan at age {max(self.quotes.ages)} has no cover. Keep `ages` below `cover_ends_at_age`."
            )
        return self
