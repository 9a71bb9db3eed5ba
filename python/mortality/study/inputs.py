"""The `inputs` section: where the data is and how to read it."""

from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from mortality.study.base import Settings
from mortality.study.credit_life import Loans
from mortality.study.input_base import Column, Input, Segmented
from mortality.study.valuations import Portfolio
from mortality.tables.simulation import Simulation


class Policies(Segmented):
    """One row a contract."""

    origins = (*Input.origins, "simulated")
    layout = (
        Column("policy_id", "text", required=True),
        Column("person_id", "text"),
        Column("first_name", "text"),
        Column("surname", "text"),
        Column("birth_date", "date", required=True),
        Column("sex", "sex", required=True),
        Column("entry_date", "date", required=True),
        Column("exit_date", "date", required=True),
        Column("status", "death", required=True),
        Column("amount", "number"),
        Column("payment_start_date", "date"),
    )

    simulated: Simulation | None = None
    """Simulate the contracts from a built-in table instead of reading them."""
    death_values: list[str] = Field(default=["death"], min_length=1)
    """The values of `status` that mean death."""


class Claims(Input):
    """One row a reported death."""

    layout = (
        Column("policy_id", "text", required=True),
        Column("person_id", "text"),
        Column("birth_date", "date"),
        Column("sex", "sex"),
        Column("death_date", "date", required=True),
        Column("report_date", "date"),
        Column("decision", "text"),
        Column("amount", "number"),
    )


class GroupedExperience(Segmented):
    """Deaths and exposure that are already counted by age."""

    layout = (
        Column("sex", "sex"),
        Column("age", "integer", required=True),
        Column("calendar_year", "integer"),
        Column("duration", "integer"),
        Column("deaths", "number", required=True),
        Column("exposure", "number", required=True),
    )

    exposure_type: Literal["central", "initial"] = "central"
    """Whether `exposure` stops at death (central) or runs on to the next birthday (initial)."""
    first_duration: Literal[0, 1] = 1
    """The number that your `duration` column gives to the first year."""


class Population(Input):
    """Deaths and central exposure of whole populations, or their rates alone."""

    layout = (
        Column("population", "text"),
        Column("sex", "sex"),
        Column("year", "integer", required=True),
        Column("age", "integer", required=True),
        Column("deaths", "number"),
        Column("exposure", "number"),
        Column("mx", "number"),
        Column("qx", "number"),
    )

    notional_exposure: float | None = Field(default=None, gt=0)
    """The years of exposure to assume in each cell, where the input gives rates alone."""


class Inputs(Settings):
    policies: Policies | None = None
    claims: Claims | None = None
    experience: GroupedExperience | None = None
    population: Population | None = None
    portfolio: Portfolio | None = None
    loans: Loans | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.policies and self.experience:
            raise ValueError("policies and experience would count the same lives twice. Give one of them.")
        if self.claims and not self.policies:
            raise ValueError("claims need contracts to belong to. Add inputs.policies.")
        return self

    def given(self) -> dict[str, Input]:
        return {name: value for name, value in self if value is not None}

    @property
    def segments(self) -> list[str]:
        """The segment columns of the experience."""
        lives = self.policies or self.experience
        return lives.segments if lives else []


LAYOUTS: dict[str, tuple[Column, ...]] = {
    name: get_args(field.annotation)[0].layout for name, field in Inputs.model_fields.items()
}
