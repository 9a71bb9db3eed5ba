"""The inputs that are valued."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from mortality.core.settings import Name, Settings
from mortality.study.input_base import Codes, Column, InForce
from mortality.valuation.credit_life.settings import BalanceShares, LoanRate, RateType

ENDS = (
    Column("status", "death", tentative=True),
    Column("has_left", "exit", tentative=True),
    Column("exit_date", "date", tentative=True),
    Column("death_date", "date", tentative=True),
)


SHARED_KEYS = {
    *("columns", "units", "sex_values", "death_values", "survival_values", "date_format", "two_digit_years_from"),
    *("time_zone", "decimal", "delimiter", "encoding", "sheet", "ragged_lines"),
}
"""The keys of the policies that hold for a portfolio in the same file."""


def _with_defaults(own: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """Keys that are not given take their default, also within mappings."""
    nested = {key for key in own if isinstance(own[key], dict) and isinstance(defaults.get(key), dict)}
    return defaults | own | {key: _with_defaults(own[key], defaults[key]) for key in nested}


class Tranche(Settings):
    """A part of each member's pension that has rules of its own."""

    amount: str = Field(min_length=1)
    """Your column that holds its yearly amount. An empty cell counts as 0."""
    increases: Name | None = None
    """The entry of the study's `increases` by which it rises in payment, or `none`. By default the row's own
    `increases`, or else its `escalation`."""
    revaluation: Name | None = None
    """The entry of `increases` by which it rises until payment starts. By default the row's own, or else none."""


class Extract(InForce):
    """A book that `valuations` values."""

    @classmethod
    def earlier_than(cls, own: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
        """An earlier extract's keys, with those of the later one where it gives none."""
        has_origin = any(own.get(origin) for origin in cls.origins)
        keys = _with_defaults(
            own, {key: value for key, value in later.items() if not (has_origin and key in cls.origins)}
        )
        return keys | {key: own[key] for key in ("sex_values", "member_types") if key in own}

    @model_validator(mode="after")
    def _total_is_no_segment(self) -> Self:
        if "total" in self.segments:
            raise ValueError('the results call the whole book "total". Give that segment column another name.')
        return self


class Portfolio(Extract):
    """One row an annuity, a member of a pension scheme, or one tranche of a member's pension.

    `amount` is what it pays a year on the valuation date. For a deferred one it is the amount before any further
    revaluation. Rows with one `person_id` die together. `rating_multiplier` multiplies the rates of death, and
    `age_rating` adds years to the age. Where the policies are in the same file, their keys for reading hold here too.
    """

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
        Column("person_id", "text"),
        Column("member_type", "text"),
        Column("tranche", "text"),
        Column("increases", "text"),
        Column("revaluation", "text"),
        Column("rating_multiplier", "number"),
        Column("age_rating", "number"),
    )

    tranches: dict[Name, Tranche] = Field(default={}, max_length=30)
    """For a file with a column for each tranche, these take the place of `amount`. `units.amount` holds for each."""
    member_types: dict[Literal["pensioner", "deferred", "dependant"], Codes] = {}
    """Your codes for each type in the column `member_type`, or else in `status`. The usual words are known. Pensioners
    and dependants are in payment even without a start date, and no spouse is assumed for a dependant."""

    @classmethod
    def read_like(cls, own: dict[str, Any], policies: dict[str, Any]) -> dict[str, Any]:
        """A portfolio's keys, with those of the policies if both are one file."""
        if any(own.get(origin) != policies.get(origin) for origin in cls.origins):
            return own
        segments = own["segments"] if isinstance(own.get("segments"), list) else []
        known = [*(column.name for column in cls.layout), *segments]
        shared = {key: value for key, value in policies.items() if key in SHARED_KEYS}
        for key in ("columns", "units", "date_format", "two_digit_years_from"):
            if isinstance(shared.get(key), dict):
                # A column that the experience does without may still matter to the valuation.
                shared[key] = {
                    name: value
                    for name, value in shared[key].items()
                    if name in known and (value or name == "policy_id")
                }
        if own.get("tranches") and isinstance(shared.get("columns"), dict):
            shared["columns"].pop("amount", None)
        return own | _with_defaults(own, shared) | ({"sex_values": own["sex_values"]} if "sex_values" in own else {})

    @property
    def rules(self) -> list[tuple[str, str | None, str | None]]:
        return [(name, one.increases, one.revaluation) for name, one in self.tranches.items()]

    @property
    def tranche_columns(self) -> tuple[Column, ...]:
        return tuple(Column(f"amount_{number}", "number") for number in range(1, len(self.tranches) + 1))

    def for_reading(self) -> Any:
        """The input with a column in its layout for each tranche, in the place of `amount`."""
        if not self.tranches:
            return self
        keys = [column.name for column in self.tranche_columns]
        headers = dict(zip(keys, (tranche.amount for tranche in self.tranches.values()), strict=True))
        units = self.units | (dict.fromkeys(keys, self.units["amount"]) if "amount" in self.units else {})
        wider: Any = type("Portfolio", (type(self),), {"__module__": __name__})
        wider.layout = (*self.layout, *self.tranche_columns)
        return wider.model_construct(
            **dict(self) | {"columns": self.columns | headers | {"amount": None}, "units": units}
        )

    @model_validator(mode="after")
    def _tranches_have_their_own_columns(self) -> Self:
        headers = [tranche.amount for tranche in self.tranches.values()]
        for header in (header for header in headers if headers.count(header) > 1):
            raise ValueError(f'tranches: the column "{header}" would count twice. Give each tranche its own.')
        if self.tranches and self.columns.get("amount"):
            raise ValueError("the tranches take the place of `amount`. Delete columns.amount, or make it a tranche.")
        return self


class AssurancePolicies(Extract):
    """One row an assurance, whose `product` names an entry of `products`. With a single product it needs no column.

    `sum_assured` is that at the start, and `premium` is yearly. `issue_age` may stand in place of `birth_date`. `term`
    and `premium_term`, in years from `start_date`, take the place of the product's. `rating_multiplier` multiplies the
    first life's rates of death, and `age_rating` adds years to its age. Rows with one `person_id` die together.
    """

    layout = (
        Column("policy_id", "text", required=True),
        Column("birth_date", "date", required=True),
        Column("issue_age", "number"),
        Column("sex", "sex", required=True),
        Column("start_date", "date", required=True),
        Column("product", "text"),
        Column("sum_assured", "number", required=True),
        Column("premium", "number", required=True),
        Column("term", "number"),
        Column("premium_term", "number"),
        Column("second_birth_date", "date"),
        Column("second_sex", "sex"),
        *ENDS,
        Column("second_death_date", "date", tentative=True),
        Column("person_id", "text"),
        Column("rating_multiplier", "number"),
        Column("age_rating", "number"),
    )

    age_basis: Literal["nearest", "last", "next"] = "nearest"
    """The birthday at which `issue_age` is counted. The life is taken to be exactly that old at the start, or for
    `last` half a year older and for `next` half a year younger."""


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
