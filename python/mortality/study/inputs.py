"""The `inputs` section: where the data is."""

from typing import Self, get_args

from pydantic import model_validator

from mortality.core.settings import Settings
from mortality.study.books import Loans, Portfolio
from mortality.study.grouped import GroupedExperience, Population
from mortality.study.input_base import Column, Input
from mortality.study.policies import Claims, Policies


class Inputs(Settings):
    """Where the data is."""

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
        if self.claims and self.policies and self.policies.ages:
            raise ValueError("claims have dates, and these contracts have only ages. Delete inputs.claims.")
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
