"""The `inputs` section: where the data is and how to read it."""

from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from mortality.study.base import Name, Settings, Sex
from mortality.tables.simulation import Simulation


class Input(Settings):
    """A file, a relation in the database, or a dbt model or source."""

    origins: ClassVar[tuple[str, ...]] = ("file", "relation", "ref", "source")

    file: str | None = None
    """Path of the file, relative to the study file."""
    relation: str | None = None
    """A table or view, as `schema.name` or `database.schema.name`."""
    ref: str | None = None
    """A model or seed of your dbt project."""
    source: tuple[str, str] | None = None
    """A source of your dbt project, as `[source, table]`."""
    columns: dict[str, str | None] = {}
    """Your name for each column that is named otherwise; null for one that you do not have."""
    sex_values: dict[Sex, list[str]] = {}
    """Your codes for each sex, such as `{M: [1], F: [2]}`."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        self.one_of(*self.origins)
        return self


class Segmented(Input):
    segments: list[Name] = Field(default=[], max_length=20)
    """Further columns to split the results by."""


class Policies(Segmented):
    """One row a contract."""

    origins: ClassVar[tuple[str, ...]] = (*Input.origins, "simulated")

    simulated: Simulation | None = None
    """Simulate the contracts from a built-in table instead of reading them."""
    death_values: list[str] = Field(default=["death"], min_length=1)
    """The values of `status` that mean death."""


class Claims(Input):
    """One row a reported death."""


class GroupedExperience(Segmented):
    """Deaths and exposure that are already counted by age."""

    exposure_type: Literal["central", "initial"] = "central"
    """Whether `exposure` stops at death (central) or runs on to the next birthday (initial)."""
    first_duration: Literal[0, 1] = 1
    """The number that your `duration` column gives to the first year."""


class Inputs(Settings):
    policies: Policies | None = None
    claims: Claims | None = None
    experience: GroupedExperience | None = None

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
