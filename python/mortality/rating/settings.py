"""The `factor_models` section."""

from collections.abc import Collection
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mortality.core.errors import suggest
from mortality.core.settings import Age, AgeRange, Confidence, Name, Settings, Year, YearRange
from mortality.sources.source import Source
from mortality.tables.experience import BasisChoice

BUILT_IN_FACTORS = ("sex", "amount_band", "duration", "calendar_year")
MAX_LEVELS = 200
"""Of one factor, and also the most coefficients of one model."""
Effect = tuple[str, ...]


class FactorModel(Settings):
    """Mortality by rating factors. It makes a table of its name, at the base levels."""

    method: Literal["poisson", "gompertz", "makeham", "perks", "beard", "makeham_perks", "makeham_beard", "hermite"] = (
        "poisson"
    )
    """`poisson` rates a standard table. The others are laws for the force of mortality at each exact age."""
    table: Source | None = None
    """For `poisson`, the standard table."""
    factors: list[Name] = Field(default=[], max_length=24)
    """Any of `sex`, `amount_band` and the segment columns; for `poisson` also `duration` and `calendar_year`."""
    slopes: list[Literal["age", "calendar_year"]] = []
    """For `poisson`: let the ratio to the standard table change with age, or with time."""
    interactions: list[Annotated[list[Name], Field(min_length=2, max_length=3)]] = Field(default=[], max_length=50)
    """Factors that act together, as in `[[sex, region]]`. With `age`, as in `[[sex, age]]`, they act on the slope."""
    base_levels: dict[Name, Name] = {}
    """The level of each factor that has the relativity 1. By default, the one with the most deaths."""
    ages: AgeRange | None = None
    """Observe from the first of these birthdays to the end of the last year of age. By default, every age."""
    years: YearRange | None = None
    """For `poisson`, use these calendar years alone: the first and the last."""
    phase: Literal["deferment", "payment"] | None = None
    """Use this phase alone."""
    basis: BasisChoice | None = None
    """For `poisson`, whether deaths and exposure count `lives` or are weighted by `amounts`. `auto` takes amounts if
    mortality differs by amount. By default `auto` where the study values on the table, and otherwise `lives`."""
    errors: Literal["auto", "poisson", "quasi_poisson"] = "auto"
    """`quasi_poisson` widens the errors by the dispersion, where that is above 1. `auto` does so only where the
    dispersion is beyond chance."""
    variance_factor: float | None = Field(default=None, ge=1, le=100)
    """Multiply every variance by this. By default 1, or the factor that lives who stand in several records call for."""
    age_band: int = Field(default=5, ge=1, le=131)
    """The years of age in a cell, for the residuals, the deviance and the dispersion."""
    duration_bands: list[Annotated[int, Field(ge=2, le=60)]] = Field(default=[2, 3, 6], min_length=1)
    """The durations at which each next level of `duration` starts. The last level is the ultimate."""
    pivot_age: Age = 75
    """Where factors act on the slope, the age at which their relativities are given."""
    spline: Literal[1, 2, 3, 4] = 2
    """For `hermite`: 1 is flat at both ends, 2 has a slope at the first, 3 at the last, and 4 at both."""
    spline_ages: AgeRange = (50, 110)
    """For `hermite`, its two ends. Factors fade to nothing at the second."""
    extend_to: AgeRange | None = None
    """The first and last age of a law's table. By default, from the first fitted age to 120."""
    base_year: Year | None = None
    """The table's base year. By default, the exposure's mean calendar year less half a year, rounded."""
    held_out: Literal["last_year", "lives", "none"] = "last_year"
    """Test on the last calendar year, or on a fifth of the lives, with a fit that has not seen them."""
    confidence: Confidence = 0.95
    """That of the limits."""

    @property
    def is_law(self) -> bool:
        return self.method != "poisson"

    @property
    def duration_starts(self) -> list[int]:
        return sorted({1, *self.duration_bands})

    @property
    def effects(self) -> list[Effect]:
        """What can be dropped: each factor, slope and interaction."""
        single = [(name,) for name in (*self.factors, *self.slopes)]
        return list({frozenset(effect): effect for effect in [*single, *map(tuple, self.interactions)]}.values())

    @property
    def slope_names(self) -> list[str]:
        return ["age"] if self.is_law else list(self.slopes)

    @model_validator(mode="after")
    def _keys_suit_the_method(self) -> Self:
        if not self.is_law and self.table is None:
            raise ValueError("`poisson` rates a standard table. Name it in `table`, or choose a law as `method`.")
        only = {"poisson": ("table", "slopes", "years"), "hermite": ("spline", "spline_ages")}
        for method, keys in only.items():
            for key in keys:
                if self.method != method and getattr(self, key) != type(self).model_fields[key].default:
                    raise ValueError(f"`{key}` is for the method {method}. Remove it, or change `method`.")
        if self.is_law and self.basis in ("amounts", "auto"):
            raise ValueError("`basis` is for the method poisson. Remove it, or change `method`.")
        if self.extend_to and not self.is_law:
            raise ValueError("a rated table has the ages of its standard table. Remove `extend_to`.")
        if self.spline_ages[0] == self.spline_ages[1]:
            raise ValueError("spline_ages: give two different ages, as in [50, 110].")
        in_time = {"duration", "calendar_year"} & {*self.factors, *self.slopes}
        if in_time and self.is_law:
            raise ValueError(f"factors: a law goes by age alone, and not by {min(in_time)}. Use `method: poisson`.")
        if in_time and self.held_out == "lives":
            raise ValueError(f"held-out lives are not counted by {min(in_time)}. Use `held_out: last_year`.")
        if self.basis in ("amounts", "auto") and self.held_out == "lives":
            raise ValueError("held-out lives are not counted by amounts. Use `held_out: last_year`.")
        return self

    @model_validator(mode="after")
    def _effects_are_whole(self) -> Self:
        if "calendar_year" in self.factors and "calendar_year" in self.slopes:
            raise ValueError("calendar_year is both a factor and a slope. Keep one of them.")
        for names in self.interactions:
            if len(set(names)) < len(names) or len(set(names) & set(self.slope_names)) > 1:
                raise ValueError(f"interactions: {names} must name different factors, and one slope at most.")
            for name in set(names) - {*self.factors, *self.slope_names}:
                raise ValueError(f'interactions: "{name}" is not among `factors` or `slopes`. Add it there.')
        for name in set(self.base_levels) - set(self.factors):
            raise ValueError(f'base_levels: there is no factor "{name}". {suggest(name, self.factors)}')
        return self

    def check_factors(self, place: str, segments: Collection[str], has_amount_bands: bool) -> None:
        """For the study's validator, which knows the experience's columns."""
        for name in self.factors:
            if name == "amount_band" and not has_amount_bands:
                raise ValueError(f"{place}.factors: amount_band needs bands. Set exposure.amount_bands.")
            if name == "age":
                raise ValueError(
                    f"{place}.factors: every model goes by age. For a ratio that does, set `slopes: [age]`."
                )
            if name not in (known := [*BUILT_IN_FACTORS, *segments]):
                raise ValueError(
                    f'{place}.factors: there is no factor "{name}". {suggest(name, known)} '
                    "A column becomes one when it is listed in the input's `segments`."
                )
