"""What every projection model takes. Its data is in data.py, and what it gives in result.py."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeInt, model_validator

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.core.settings import (
    FIRST_YEAR,
    LAST_YEAR,
    Age,
    AgeRange,
    Confidence,
    Name,
    Settings,
    Sex,
    Year,
    YearRange,
)
from mortality.projection.closing import OLD_AGE, Closing
from mortality.projection.data import Counts, Populations, shared_span
from mortality.projection.result import Projected
from mortality.projection.shocks import smooth_excess, with_shocks

HIGHEST_DEFAULT_AGE = 100
FEWEST_DEFAULT_AGES = 15
"""Data with fewer ages from a model's `default_first_age` on is fitted from its own first age."""


class Model(Settings):
    """The base of all projection models. A subclass adds a Literal field `model`, its settings and `project`."""

    draws_paths: ClassVar[bool] = False
    """Whether `run(...).paths` works."""
    default_first_age: ClassVar[int] = 0
    default_last_age: ClassVar[int] = HIGHEST_DEFAULT_AGE
    default_years: ClassVar[int] = 50

    population: Name | None = None
    """The population to project. It may be left out if the input holds only one."""
    sexes: list[Sex] | None = Field(default=None, min_length=1)
    """By default M and F, as far as the population has them, or else U."""
    ages: AgeRange | None = None
    """The first and last age to fit. By default, all ages of the data up to 100."""
    years: YearRange | None = None
    """The first and last year to fit. By default, the last 50 years of the data."""
    exclude_years: list[Year] = []
    """Years that get no weight and leave no trace, such as one whose deaths are not all reported yet."""
    shock_years: list[Year] = []
    """Years such as 2020 and 2021. The trend and the start come from the others; the excess is a term of its own."""
    detect_pandemic: bool = True
    """Whether the years from 2020 in which the data shows the excess of COVID-19 count as `shock_years`. They do not
    if you list any `shock_years` yourself, or one of them in `exclude_years`."""
    shock_decay: float = Field(default=0.5, ge=0, le=1)
    """The share of the excess that each later year keeps, if the data ends in a shock: 0 ends it, 1 makes it last."""
    closing: Closing | Literal[False] | None = None
    """How to close the high ages, or false to leave them open. By default, closed if the fitted ages reach 80."""
    confidence: Confidence = 0.95
    """The level of the intervals."""
    expectancy_ages: list[Age] | None = Field(default=None, min_length=1, max_length=20)
    """The ages at which to report life expectancy. By default the first age, and 55, 65, 75 and 85 above it."""

    @model_validator(mode="after")
    def _a_year_has_one_role(self) -> Self:
        if both := set(self.shock_years) & set(self.exclude_years):
            raise ValueError(f"{min(both)} is in both `shock_years` and `exclude_years`. Keep it in one.")
        return self

    @property
    def left_out(self) -> list[int]:
        """The years that the trend does not see."""
        return sorted({*self.exclude_years, *self.shock_years})

    def with_pandemic(self, populations: Populations) -> Self:
        """These settings, with the pandemic that the data shows as their `shock_years`."""
        first, last = self.years or (FIRST_YEAR, LAST_YEAR)
        years = [year for year in self._all_counts(populations)[0].pandemic_years if first <= year <= last]
        if not self.detect_pandemic or not years or self.shock_years or set(years) & set(self.exclude_years):
            return self
        return self.model_copy(update={"shock_years": years})

    def remedies(self, populations: Populations) -> dict[str, dict[str, Any]]:
        """For each finding of the model's own, the settings that would settle it. A refit measures its effect."""
        return {}

    def project(self, populations: Populations, horizon: int) -> Projected:
        """The model's own work: rates at the fitted ages, from the first fitted year to `horizon`.

        Start from `self.data(populations)`. Shock years come as `exclude_years`. Where they end the data, and in a
        backtest, `populations` and `years` are cut before them.
        """
        raise NotImplementedError

    def excess(self, deaths: Floats, expected: Floats, ages: Ints) -> Floats:
        """What the shock years add to ln m. It has the shape of the deaths: (shock years, fitted ages)."""
        return smooth_excess(deaths, expected, ages)

    def data(self, populations: Populations) -> dict[str, Counts]:
        """The cells to fit, by sex, all on the same ages and years. Excluded years and shock years are empty."""
        if (model := self.with_pandemic(populations)) is not self:
            return model.data(populations)
        whole = self._all_counts(populations)
        ages = self.ages or self._default_ages(whole)
        first, last = self.years or shared_span([one.years for one in whole])
        if ages[0] > ages[1] or first > last:
            raise MortalityError(
                f"the sexes of population {whole[0].population} share no ages or years. Set `sexes` to one of them."
            )
        unseen = set(takewhile(self.left_out.__contains__, range(last, first, -1)))
        last -= len(unseen) if unseen.intersection(self.shock_years) else 0
        years = first if self.years else max(first, self._default_first_year(last)), last
        return {one.sex: one.within(ages, years).without_years(self.left_out) for one in whole}

    def _all_counts(self, populations: Populations) -> list[Counts]:
        name = populations.resolve(self.population)
        wanted: Sequence[str] = self.sexes or [sex for sex in "MF" if sex in populations[name]] or ["U"]
        return [populations.counts(name, sex) for sex in "MFU" if sex in wanted]

    def _default_first_year(self, last: int) -> int:
        return last + 1 - self.default_years

    def default_span(self, populations: Populations) -> Iterator[Finding]:
        """Says which ages and years the defaults chose, where they leave out more than the ages above 100."""
        whole, counts = self._all_counts(populations), next(iter(self.data(populations).values()))
        first_age, last_age = shared_span([one.ages for one in whole])
        years = shared_span([one.years for one in whole])
        fewer_ages = counts.ages[0] > first_age or counts.ages[-1] < min(last_age, HIGHEST_DEFAULT_AGE)
        if (fewer_ages and not self.ages) or (counts.years[0] > years[0] and not self.years):
            yield Finding(
                "default_span",
                f"The fit takes ages {counts.ages[0]} to {counts.ages[-1]} in {counts.years[0]} to {counts.years[-1]}, "
                f"of the data's {first_age} to {last_age} in {years[0]} to {years[1]}. `ages` and `years` change that.",
            )

    def _default_ages(self, whole: list[Counts]) -> tuple[int, int]:
        first, last = shared_span([one.ages for one in whole])
        last = min(last, self.default_last_age if first < self.default_last_age else max(first, HIGHEST_DEFAULT_AGE))
        enough = last - self.default_first_age + 1 >= FEWEST_DEFAULT_AGES
        return max(first, self.default_first_age) if enough else first, last

    def interval_paths(self) -> tuple[int, int]:
        """The number and the seed of the paths that intervals rest on."""
        return 0, 0

    def until(self, populations: Populations, year: int) -> Self:
        """The settings for a backtest that knows the data up to `year`. A default window moves back to end there."""
        first, last = self.years or shared_span([one.years for one in self._all_counts(populations)])
        if not first < year <= last:
            raise MortalityError(f"the cut-off {year} must lie within its years {first + 1} to {last}. Move it.")
        first = int(next(iter(self.data(populations if self.years else populations.until(year)).values())).years[0])
        return self.model_copy(update={"years": (first, year)})

    def run(self, populations: Populations, horizon: int, with_excess: bool = True) -> Projected:
        """The projection with the excess of its shock years, checked and closed."""
        return self.with_pandemic(populations)._run(populations, horizon, with_excess)

    def _run(self, populations: Populations, horizon: int, with_excess: bool) -> Projected:
        data = self.data(populations)
        years = next(iter(data.values())).years
        first, last = int(years[0]), int(years[-1])
        if horizon <= last:
            raise MortalityError(f"the horizon {horizon} is not after the last fitted year {last}. Raise `horizon`.")
        if not self.shock_years:
            return self._closed(_checked(self.project(populations, horizon)))
        ordinary = self.model_copy(
            update={"exclude_years": self.left_out, "shock_years": [], "years": self.years and (first, last)}
            | {"detect_pandemic": False}
        )
        known = populations.until(last) if max(self.shock_years) > last else populations
        projected, shocked = _checked(ordinary.project(known, horizon)), {}
        if not with_excess:
            return self._closed(projected)
        for sex, counts in data.items():
            whole = populations.counts(counts.population, sex).within((int(counts.ages[0]), int(counts.ages[-1])))
            shocked[sex] = whole.without_years(set(whole.years.tolist()).difference(self.shock_years))
        held = {int(year) for one in shocked.values() for year in one.years[one.observed.any(axis=1)] if year >= first}
        if idle := sorted(set(self.shock_years) - held):
            message = f"`shock_years` lists {', '.join(map(str, idle))}, but the fit has no data there, so no excess."
            projected = replace(projected, findings=[*projected.findings, Finding("shock_without_data", message)])
        return self._closed(with_shocks(projected, shocked, self.excess, self.shock_decay))

    def _closed(self, projected: Projected) -> Projected:
        closing = Closing() if self.closing is None and projected.ages[-1] >= OLD_AGE else self.closing
        return closing.apply(projected) if closing else projected


class PathModel(Model):
    """A model whose `project` gives a `simulator`."""

    draws_paths: ClassVar[bool] = True

    paths: int = Field(default=1000, ge=0, le=10_000)
    """How many simulated paths the intervals rest on; 0 for no intervals."""
    seed: NonNegativeInt = 1
    """The seed of those paths, and of any other random draws."""

    @model_validator(mode="after")
    def _enough_paths(self) -> Self:
        if 0 < self.paths * (1 - self.confidence) < 2 - 1e-9:
            raise ValueError(f"{self.paths} paths are too few for a confidence of {self.confidence}. Raise `paths`.")
        return self

    def interval_paths(self) -> tuple[int, int]:
        return self.paths, self.seed


def _checked(projected: Projected) -> Projected:
    for sex, surface in projected.surfaces.items():
        if not surface.fit.converged:
            raise MortalityError(
                f"the fit for sex {sex} did not converge, so nothing is published. "
                "Leave out thin ages, years or cohorts, or choose a simpler model."
            )
        unusable = np.argwhere(~((surface.q >= 0) & (surface.q <= 1)))
        if len(unusable):
            year, age = unusable[0]
            raise MortalityError(
                f"the rate for sex {sex} at age {projected.ages[age]} in {projected.years[year]} is "
                f"{surface.q[year, age]:.6g}, which is no probability. Change `ages` or `years`."
            )
    return projected
