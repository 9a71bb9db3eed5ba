"""The sections that control the data: claims by decision, accounting totals and the date of the extract."""

import unicodedata
from datetime import date
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from mortality.core.settings import Name, Settings, Year

Decision = Literal["paid", "pending", "refused"]
Tolerance = Annotated[float, Field(ge=0, le=1)]


class ClaimDecisions(Settings):
    """What the codes in the claims' `decision` column mean, and which claims are deaths of the study."""

    paid: list[str] = ["paid"]
    """Your codes for a paid claim. Letter case does not matter."""
    pending: list[str] = ["pending"]
    """Your codes for a claim that is not yet decided. List `""` to take in an empty decision."""
    refused: list[str] = ["refused"]
    """Your codes for a refused claim."""
    count: list[Decision] = Field(default=["paid", "pending", "refused"], min_length=1)
    """The decisions that count as deaths. Other claims are rejected under the rule `claim_not_counted`."""

    @field_validator("paid", "pending", "refused")
    @classmethod
    def _narrow(cls, codes: list[str]) -> list[str]:
        """As the column's codes are read."""
        return [narrow if (narrow := unicodedata.normalize("NFKC", code)).isascii() else code for code in codes]

    @model_validator(mode="after")
    def _one_meaning_each(self) -> Self:
        meanings: dict[str, str] = {}
        for decision in get_args(Decision):
            for code in getattr(self, decision):
                if meanings.setdefault(code.strip().lower(), decision) != decision:
                    first = meanings[code.strip().lower()]
                    raise ValueError(f'the code "{code}" stands under {first} and under {decision}. Keep one.')
        return self


class Account(Settings):
    """A figure from your accounts, and the rows that should add up to it."""

    input: Literal["policies", "claims"]
    """The input whose rows are added up, as they were read: rejected rows and duplicates too."""
    measure: Literal["amount", "rows"] = "amount"
    """Whether to add up the `amount` column or to count the rows."""
    booked: float
    """The figure in your accounts."""
    tolerance: Tolerance | None = None
    """This figure's own tolerance, in place of `controls.tolerance`."""
    in_force_on: date | None = None
    """Only the contracts in force on this day, the entry day and the exit day included."""
    decision: Decision | None = None
    """Only the claims with this decision."""
    death_year: Year | None = None
    """Only the claims for deaths in this year."""
    report_year: Year | None = None
    """Only the claims reported in this year."""

    @model_validator(mode="after")
    def _filters_fit_the_input(self) -> Self:
        foreign = ("in_force_on",) if self.input == "claims" else ("decision", "death_year", "report_year")
        for key in foreign:
            if getattr(self, key) is not None:
                raise ValueError(f"{key} does not apply to {self.input}. Remove it, or change `input`.")
        return self


class Controls(Settings):
    """What the data is held against."""

    accounts: dict[Name, Account] = Field(default={}, max_length=500)
    """Your accounting figures by name. Nothing is published while a total is outside its tolerance."""
    tolerance: Tolerance = 0.01
    """How far a total may lie from the booked figure, as a share of that figure."""
    extract_date: date | None = None
    """The day on which the deaths were extracted. By default, the latest `report_date` of the claims."""
    late_reports: Literal["allow", "ignore"] = "allow"
    """Where at least 30 claims have a `report_date`, `allow` scales the exposure of each day by the share of its
    deaths that the extract would know of. `ignore` leaves the exposure as it is."""
    min_reported_share: float = Field(default=0.95, ge=0, le=1)
    """Without that allowance, the extract is too early when it holds a smaller share of the deaths of the window's
    last day, or lacks 0.5% of all its deaths."""
