"""The life expectancies that the coherent model is to meet: a reference group's, and the population's beside it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.core.settings import Age, Settings, Sex, Year
from mortality.projection.closing import OLD_AGE, Closing
from mortality.projection.data import Counts
from mortality.projection.models.shared.regression import line_through
from mortality.projection.models.shared.trend_model import YearCount, closed, distinct_sexes, for_sex, phased_in
from mortality.tables.survival import expectancy

RECENT_YEARS = 5
"""Levels and gaps are means over this many of the last years with data."""
SHARE_OF_GAP = {"F": 0.5, "M": -0.5, "U": 0.0}
Gap = Annotated[float, Field(ge=-20, le=20)]
ExpectancyByYear = Annotated[dict[Year, Annotated[float, Field(gt=0, lt=120)]], Field(min_length=1)]


def observed_expectancy(counts: Counts, age: int, closing: Closing) -> Floats:
    """Life expectancy by year, from crude rates. It is NaN in a year that has data at fewer than nine ages in ten.

    An age without data, or an old age without deaths, takes its rate from the ages beside it.
    """
    usable = counts.observed & ((counts.deaths > 0) | (counts.ages < OLD_AGE))
    known, crude = usable.mean(axis=1) >= 0.9, counts.qx
    q = np.full(usable.shape, 0.5)
    for year in np.flatnonzero(known):
        q[year] = np.interp(counts.ages, counts.ages[usable[year]], crude[year, usable[year]])
    return np.where(known, expectancy(closed(q, counts, closing)[:, age - counts.ages[0] :]), np.nan)


@dataclass(frozen=True, eq=False)
class History:
    """One sex's life expectancies."""

    reference: Floats
    """By fitted year, with NaN where it is not known."""
    own: Floats
    start: float
    """The life expectancy on the smoothed rates of the last fitted year."""


@dataclass(frozen=True, eq=False)
class TargetPath:
    """The target life expectancy in each projected year."""

    reference: Floats
    target: Floats
    in_force: Mapping[str, float]
    """The annual gain and the country's gap, unless the path is given outright."""


class ExpectancyStress(Settings):
    """A shift of the target life expectancies."""

    shift: Gap = 0
    """The years of life to add."""
    years: YearCount = 10
    """The shift is reached in equal steps over this many years."""
    annual_gain: float = Field(default=0, ge=-0.5, le=0.5)
    """The years of life to add on top in each calendar year."""

    def by_year(self, years: int) -> Floats:
        return self.shift * phased_in(self.years, years) + self.annual_gain * np.arange(1, years + 1)


class ExpectancyPath(Settings):
    """How period life expectancy goes on."""

    age: Age | None = None
    """The age of the life expectancy. By default, the first of `ages`."""
    targets: Annotated[dict[Sex, ExpectancyByYear], Field(min_length=1)] | None = None
    """The path outright, as in `{M: {2040: 83, 2070: 87}}`: straight from the last fitted year through these points.

    A sex that is not given keeps its distance from the other as it would without `targets`.
    """
    annual_gain: float | None = Field(default=None, ge=-0.5, le=0.5)
    """The reference group's gain in each calendar year. By default, the mean of the sexes' regression slopes."""
    sex_gap: float | None = Field(default=None, ge=0, le=20)
    """The years by which women outlive men in the reference group in the long term.

    By default the gap changes as it would if both sexes had the same period terms, so that their rates keep step.
    """
    country_gap: Gap | dict[Sex, Gap] | None = None
    """The years by which the population outlives the reference group in the long term. By default, as of late."""
    convergence_years: YearCount = 20
    """The gaps move in equal steps to their long-term sizes over this many years."""
    years: int = Field(default=50, ge=1, le=300)
    """For how many years there are targets, unless `targets` says. Later, the last ten's mean period term holds."""

    @model_validator(mode="after")
    def _one_path(self) -> Self:
        if self.targets and (self.annual_gain is not None or self.country_gap is not None):
            raise ValueError("`targets` gives the path outright. Remove `annual_gain` and `country_gap`.")
        if self.targets and len(self.targets) > 1 and self.sex_gap is not None:
            raise ValueError("`targets` for both sexes set their gap. Remove `sex_gap`.")
        if self.targets and len({max(points) for points in self.targets.values()}) > 1:
            raise ValueError("the `targets` of the sexes end in different years. Let them end in the same.")
        return self

    def span(self, years: Ints) -> Ints:
        """Those of the projected years that have a target."""
        if not self.targets:
            return years[: self.years]
        if (first := min(min(points) for points in self.targets.values())) < years[0]:
            raise MortalityError(f"`life_expectancy.targets` has {first}, which is a fitted year. Start in {years[0]}.")
        return years[years <= max(max(points) for points in self.targets.values())]

    def paths(
        self, histories: Mapping[str, History], years: Ints, free_gap: Callable[[Floats | float], Floats]
    ) -> dict[str, TargetPath]:
        """`free_gap` gives the change in the sex gap by year under common period terms, for an annual gain."""
        if not self.targets:
            return self._extrapolated(histories, len(years), free_gap)
        given: dict[str, Floats] = {}
        for sex, points in self.targets.items():
            if sex not in histories:
                raise MortalityError(f"`life_expectancy.targets` has sex {sex}, which is not projected. Remove it.")
            at, values = zip(*sorted(points.items()), strict=True)
            given[sex] = np.interp(years, [years[0] - 1, *at], [histories[sex].start, *values])
        leader = next(iter(given))
        gains = np.diff(given[leader], prepend=histories[leader].start)
        paths = self._extrapolated(histories, len(years), lambda _: free_gap(gains))
        shift = given[leader] - paths[leader].target
        return {sex: TargetPath(one.reference, given.get(sex, one.target + shift), {}) for sex, one in paths.items()}

    def _extrapolated(
        self, histories: Mapping[str, History], years: int, free_gap: Callable[[float], Floats]
    ) -> dict[str, TargetPath]:
        slopes, levels = {}, {}
        for sex, history in histories.items():
            known = ~np.isnan(history.reference + history.own)
            if known.sum() < RECENT_YEARS:
                raise MortalityError(
                    f"life expectancy for sex {sex} is known in only {known.sum()} years, since many ages lack "
                    "data. Narrow `ages`, or widen `years`."
                )
            slopes[sex] = float(line_through(history.reference, ~np.isnan(history.reference) * 1.0)[1])
            levels[sex] = _recent(history.reference + slopes[sex] * np.arange(len(known))[::-1])
        gain = float(np.mean(distinct_sexes(slopes))) if self.annual_gain is None else self.annual_gain
        share, widening = phased_in(self.convergence_years, years), np.zeros(years)
        if {"M", "F"} <= set(levels):
            widening = free_gap(gain) if self.sex_gap is None else (self.sex_gap - levels["F"] + levels["M"]) * share
        elif self.sex_gap is not None:
            raise MortalityError("`life_expectancy.sex_gap` needs data for both M and F. Leave it out.")
        paths = {}
        for sex, history in histories.items():
            reference = levels[sex] + gain * np.arange(1, years + 1) + SHARE_OF_GAP[sex] * widening
            gap = for_sex(self.country_gap, sex)
            gap = _recent(history.own - history.reference) if gap is None else gap
            target = reference + (history.start - levels[sex]) * (1 - share) + gap * share
            paths[sex] = TargetPath(reference, target, {"annual_gain": gain, "country_gap": gap})
        return paths


def _recent(by_year: Floats) -> float:
    return float(by_year[~np.isnan(by_year)][-RECENT_YEARS:].mean())
