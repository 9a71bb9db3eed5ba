"""What every graduation method takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from mortality.core.arrays import Floats, Ints
from mortality.core.findings import Finding
from mortality.core.settings import MAX_AGE, AgeRange, Name, Settings, Sex, Year, YearRange
from mortality.graduation.crude import Crude, Estimator, SecondAxis
from mortality.sources.trend import Trend
from mortality.tables.experience import BasisChoice, Segments
from mortality.tables.making import Context


def _ascending(pair: tuple[int, int | None]) -> tuple[int, int | None]:
    if pair[1] is not None and pair[0] > pair[1]:
        raise ValueError(f"the range runs backwards. Write [{pair[1]}, {pair[0]}].")
    return pair


Duration = Annotated[int, Field(ge=1)]
DurationRange = Annotated[tuple[Duration, Duration | None], AfterValidator(_ascending)]


@dataclass(frozen=True)
class Target:
    """The curve that is wanted."""

    sex: str
    ages: Ints
    """The table's ages, which include those of the experience."""
    year: int | None
    """The table's base year."""
    male_share: Floats | None
    """The men's share of the exposure at each of `ages`; None where no life's sex is known."""
    context: Context
    similar: "FittedRates | None" = None
    """A fit to much the same experience, from whose estimates a search may start."""


@dataclass(frozen=True)
class Estimate:
    value: float
    standard_error: float | None = None


@dataclass(frozen=True)
class FittedRates:
    """Graduated rates at the target's ages, with the columns of the experience if it has any."""

    qx: Floats
    standard_error: Floats
    effective_parameters: float
    estimates: dict[str, Estimate]
    findings: list[Finding] = field(default_factory=list)
    wider_error: Callable[[], Floats] | None = None
    """Works out the error that the limits rest on, where that is more than the standard error."""
    shifts: Callable[[], Floats] | None = None
    """Works out the change in `qx` for one standard deviation in each of some independent directions, one a row."""


class Method(Settings):
    ages: AgeRange | None = None
    """The first and last age to fit. By default, those whose exposure lets one expect enough deaths."""
    extend_to: AgeRange | None = None
    """The first and last age of the table, where the fitted curve is to run on beyond `ages`."""
    sexes: list[Sex] | None = Field(default=None, min_length=1)
    """By default, each of M and F that has exposure, and U for all lives together."""
    estimator: Estimator | None = None
    """The crude rates to graduate. By default `hoem`, but `central` for Whittaker-Henderson on the log scale."""
    basis: BasisChoice | None = None
    """Whether deaths and exposure count `lives` or are weighted by `amounts`. `auto` takes amounts if mortality differs
    by amount. By default `auto` where the study values on the table, and otherwise `lives`."""
    phase: Literal["deferment", "payment"] | None = None
    """Use this phase alone."""
    durations: DurationRange | None = None
    """Use these durations alone: the first and the last, or as in `[6, null]` for 6 and over."""
    years: YearRange | None = None
    """Use these calendar years alone: the first and the last."""
    segments: Segments = {}
    """Use only the rows with this value, or one of these values, in each segment column."""
    base_year: Year | None = None
    """The table's base year. By default, the exposure's mean calendar year less half a year, rounded."""
    improvement: Trend | Literal["none"] | None = None
    """What brings each year's experience to the base year, as in `{rate: 0.02}`. By default, the improvement of the
    first table that improves this graduation, or else the trend that the deaths show. `none` pools the years."""
    decrement: Name | None = None
    """Graduate the exits by this one of `inputs.policies.decrements`, and not the deaths. The default ages are then
    all with exposure, and the default estimator is `hoem`."""
    scale: Literal["age", "duration"] | None = None
    """Whether a decrement's rates go by age, the default, or by policy year. `ages` then means policy years, from 1."""
    min_deaths: float = Field(default=10, gt=0)
    """A sex with fewer deaths at the fitted ages is an error."""

    @model_validator(mode="after")
    def _experience_exists(self) -> Self:
        if self.estimator == "kaplan_meier":
            narrowing = [key for key in ("phase", "durations", "years", "segments", "by") if getattr(self, key, None)]
            if narrowing:
                raise ValueError(
                    f"Kaplan-Meier rates are by sex and age alone, so they cannot go with `{narrowing[0]}`. "
                    "Use the estimator hoem or central."
                )
        if self.decrement == "death" or (self.scale and not self.decrement):
            raise ValueError("`decrement` and `scale` are for another exit than death. Name one, or remove them.")
        if self.decrement and (
            self.basis in ("amounts", "auto") or self.estimator == "kaplan_meier" or self.improvement
        ):
            raise ValueError("a decrement is graduated by lives, without Kaplan-Meier or `improvement`. Remove those.")
        if self.scale == "duration" and self.layout.by == "duration":
            raise ValueError("the rates go by policy year already. Remove `by` or `scale`.")
        if isinstance(self.improvement, Trend) and self.layout.by == "calendar_year":
            raise ValueError("a fit by calendar year finds its own trend. Remove `improvement`.")
        return self

    @property
    def kind(self) -> dict[str, str]:
        """The traits that mark rates of another exit than death."""
        return {"decrement": self.decrement, "scale": self.scale or "age"} if self.decrement else {}

    def experience_read(self) -> dict[str, Any]:
        """What the steps of its table inherit."""
        keys = self.model_dump(mode="json", include={"basis", "phase", "years", "segments", "durations"})
        return {key: value for key, value in keys.items() if value}

    @property
    def crude_estimator(self) -> Estimator:
        return self.estimator or "hoem"

    @property
    def layout(self) -> SecondAxis:
        return SecondAxis()

    @property
    def needs_sufficient_ages(self) -> bool:
        """Whether the default ages are those with enough expected deaths, or else all with exposure."""
        return not self.decrement

    def inherited_findings(self, context: Context) -> list[Finding]:
        """Those of the tables that it rests on."""
        return []

    def possible_ages(self, sex: str, context: Context) -> tuple[int, int]:
        """What the default ages must keep within."""
        return self.extend_to or (0, MAX_AGE)

    def graduate(self, crude: Crude, target: Target) -> FittedRates:
        raise NotImplementedError
