"""The sections that steer the SQL stages: window, record rules, exposure, crude rates, actual against expected."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from mortality.core.settings import FIRST_YEAR, LAST_YEAR, Age, Choice, Name, Settings, Year
from mortality.numerics.credibility import Credibility
from mortality.study.input_base import Codes

DIMENSIONS = ("sex", "age", "calendar_year", "duration", "phase", "entry_year", "amount_band")


class Window(Settings):
    """The days observed, both ends included."""

    start: date
    """The first day."""
    end: date
    """The last day."""
    exclude_years: list[Year] = Field(default=[], max_length=50)
    """Calendar years whose days and deaths do not count, such as those of a pandemic."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start > self.end:
            raise ValueError(f"it ends on {self.end}, before it starts on {self.start}. Swap the dates.")
        if self.start.year < FIRST_YEAR or self.end.year > LAST_YEAR:
            raise ValueError(f"it must lie within the years {FIRST_YEAR} to {LAST_YEAR}.")
        if not self.years:
            raise ValueError("exclude_years leaves nothing of it. Take a year off that list.")
        return self

    @property
    def years(self) -> list[int]:
        """The calendar years that count."""
        return [year for year in range(self.start.year, self.end.year + 1) if year not in self.exclude_years]


class Exclusion(Choice):
    """A part of the book to leave out."""

    birth_date: date | tuple[date, date] | None = None
    """The records with this birth date, or with one in the range `[first, last]`."""
    segment: Annotated[dict[Name, Codes], Field(min_length=1)] | None = None
    """The records with this value, or one of these values, in each segment that is named. Letter case does not
    matter, and `""` stands for an empty value."""
    age_above: Age | None = None
    """The last age that counts. With 100, the days and deaths from the 101st birthday on are left out."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if isinstance(self.birth_date, tuple) and self.birth_date[0] > self.birth_date[1]:
            raise ValueError("birth_date: the range runs backwards. Swap the dates.")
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
    exclude: list[Exclusion] = Field(default=[], max_length=100)
    """The parts of the book to leave out. Each entry is a rule of its own in `mortality__rejected_records`."""

    @field_validator("exclude")
    @classmethod
    def _one_age(cls, entries: list[Exclusion]) -> list[Exclusion]:
        if sum(entry.age_above is not None for entry in entries) > 1:
            raise ValueError("age_above stands more than once. Keep the lowest.")
        return entries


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
