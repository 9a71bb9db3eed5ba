"""The sections that steer the SQL stages: window, record rules, exposure, crude rates, actual against expected."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from mortality.core.settings import FIRST_YEAR, LAST_YEAR, Age, Name, Settings
from mortality.numerics.credibility import Credibility

DIMENSIONS = ("sex", "age", "calendar_year", "duration", "phase", "entry_year", "amount_band")


class Window(Settings):
    """The days observed, both ends included."""

    start: date
    """The first day."""
    end: date
    """The last day."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start > self.end:
            raise ValueError(f"it ends on {self.end}, before it starts on {self.start}. Swap the dates.")
        if self.start.year < FIRST_YEAR or self.end.year > LAST_YEAR:
            raise ValueError(f"it must lie within the years {FIRST_YEAR} to {LAST_YEAR}.")
        return self


class Quality(Settings):
    """The rules for records."""

    min_entry_age: Age = 0
    """Contracts entered at a lower age are rejected."""
    max_age: Age = 120
    """Contracts that reach a higher age by their exit or the window's end are rejected."""
    unknown_sex: Literal["keep", "reject"] = "keep"
    """What happens to a record whose sex is empty or marked unknown. Kept, it counts in unisex results."""
    doubtful_amounts: Literal["withhold", "use"] = "withhold"
    """What happens to crude rates and ratios by amounts where missing or cleared amounts could move them by 0.5%.
    With `use` they are given, once you accept the finding."""
    max_rejected_share: float = Field(default=0.05, ge=0, le=1)
    """The build fails when a larger share of an input's rows is rejected."""


class Exposure(Settings):
    """How days are counted."""

    duration_from: Literal["entry", "payment"] = "entry"
    """Where duration starts. With `payment`, the deferment phase still counts from entry."""
    amount_bands: list[float] = Field(default=[], max_length=50)
    """The amounts at which each next band starts."""
    whole_policy_years: bool = False
    """For `decrements`: only the policy years that start in one whole calendar year of the window and end in the next.
    Lapses crowd on anniversaries, so part years bias their rates. Results for deaths stay as they are."""
    incidence_from_age: Age = 0
    """The age from which the incidences by age run. Choose one at which enough lives are at risk."""

    @field_validator("amount_bands")
    @classmethod
    def _rising(cls, bands: list[float]) -> list[float]:
        if bands != sorted(set(bands)) or any(band <= 0 for band in bands):
            raise ValueError("the amounts must be positive and rise, as in [600, 1200, 2000].")
        return bands


class ActualExpected(Settings):
    """Compare the deaths with those that tables expect."""

    tables: list[Name] = []
    """The tables that give the expected deaths."""
    by: list[Name | list[Name]] = Field(default=["sex", "age", "calendar_year", "duration"], max_length=50)
    """Each entry is a dimension or segment column, or a list of them. The total is always given."""
    credibility: Credibility = Credibility()

    @property
    def groupings(self) -> list[tuple[str, ...]]:
        listed = [(entry,) if isinstance(entry, str) else tuple(entry) for entry in self.by]
        return list(dict.fromkeys([(), *listed]))
