"""The section that finds the same person across contracts."""

from typing import Annotated

from pydantic import AfterValidator, Field

from mortality.core.settings import Name, Settings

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
