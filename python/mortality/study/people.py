"""The section that finds the same person across contracts."""

from typing import TYPE_CHECKING, Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from mortality.study.base import Name, Settings
from mortality.study.controls import ControlSections
from mortality.study.inputs import Inputs

PERSONAL_COLUMNS = ("first_name", "surname", "birth_date")
MAX_OVERRIDES = 20_000


def _distinct(numbers: list[str]) -> list[str]:
    numbers = [number.strip() for number in numbers]
    if len(set(numbers)) < max(len(numbers), 2):
        raise ValueError('list two or more policy numbers, each once, as in ["0017", "0342"].')
    return numbers


PolicyNumbers = Annotated[list[Name], Field(max_length=1000), AfterValidator(_distinct)]


class Matching(Settings):
    """Who is who. Contracts with names and without a person number are matched by birth date and names."""

    same: list[PolicyNumbers] = Field(default=[], max_length=MAX_OVERRIDES)
    """Lists of policy numbers that belong to one person, whatever the names say."""
    different: list[PolicyNumbers] = Field(default=[], max_length=MAX_OVERRIDES)
    """Lists of policy numbers of which no two belong to one person, whatever the names say."""
    share_unknown_sex: bool = False
    """Share the exposure and deaths of unknown sex between men and women, by their mix at that age."""


class PeopleSections(ControlSections):
    if TYPE_CHECKING:
        inputs: Inputs

    matching: Matching = Matching()

    @model_validator(mode="after")
    def _inputs_are_there(self) -> Self:
        if (self.matching.same or self.matching.different) and not self.inputs.policies:
            raise ValueError("matching: the overrides need contracts. Add inputs.policies.")
        for name, account in self.controls.accounts.items():
            if account.input not in self.inputs.given():
                raise ValueError(f"controls.accounts.{name}: there is nothing to add up. Add inputs.{account.input}.")
        return self

    @model_validator(mode="after")
    def _segments_are_not_personal(self) -> Self:
        if policies := self.inputs.policies:

            def header(column: str) -> str:
                return "".join(filter(str.isalnum, (policies.columns.get(column) or column).casefold()))

            personal = {header(column) for column in PERSONAL_COLUMNS}
            for segment in policies.segments:
                if header(segment) in personal:
                    raise ValueError(
                        f'inputs.policies.segments: "{segment}" holds names or birth dates, '
                        "and segments appear in the results. Remove it."
                    )
        return self
