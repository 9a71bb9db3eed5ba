"""The `inputs` section: where the data is."""

from typing import Any, Self, get_args

from pydantic import model_validator

from mortality.core.settings import Settings
from mortality.study.books import AssurancePolicies, Loans, Portfolio
from mortality.study.grouped import GroupedExperience, Population
from mortality.study.input_base import Column, Input
from mortality.study.policies import Claims, Policies

ASSURANCES = "earlier_assurances", "assurances"


class Inputs(Settings):
    """Where the data is."""

    policies: Policies | None = None
    claims: Claims | None = None
    experience: GroupedExperience | None = None
    population: Population | None = None
    portfolio: Portfolio | None = None
    earlier_portfolio: Portfolio | None = None
    """An earlier extract, for valuations with `portfolio: earlier`. Keys that it does not give are the portfolio's."""
    assurances: AssurancePolicies | None = None
    earlier_assurances: AssurancePolicies | None = None
    """An earlier extract, for valuations with `portfolio: earlier`. Keys that it does not give are the later one's."""
    loans: Loans | None = None

    @model_validator(mode="before")
    @classmethod
    def _keys_are_written_once(cls, given: Any) -> Any:
        if isinstance(given, dict) and all(isinstance(given.get(key), dict) for key in ASSURANCES):
            given = given | {"earlier_assurances": AssurancePolicies.earlier_than(*(given[key] for key in ASSURANCES))}
        if not (isinstance(given, dict) and isinstance(portfolio := given.get("portfolio"), dict)):
            return given
        if isinstance(policies := given.get("policies"), dict):
            given = given | {"portfolio": (portfolio := Portfolio.read_like(portfolio, policies))}
        if isinstance(earlier := given.get("earlier_portfolio"), dict):
            given = given | {"earlier_portfolio": Portfolio.earlier_than(earlier, portfolio)}
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.policies and self.experience:
            raise ValueError("policies and experience would count the same lives twice. Give one of them.")
        if self.earlier_portfolio and not self.portfolio:
            raise ValueError("earlier_portfolio needs a later extract. Add inputs.portfolio.")
        if self.earlier_portfolio and self.portfolio and self.earlier_portfolio.rules != self.portfolio.rules:
            raise ValueError("earlier_portfolio.tranches may only name other columns. Give the rules under portfolio.")
        if self.earlier_assurances and not self.assurances:
            raise ValueError("earlier_assurances needs a later extract. Add inputs.assurances.")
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
