"""What every projection model takes. Its data is in data.py, and what it gives in result.py."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field

from mortality.core.errors import MortalityError
from mortality.core.settings import Age, AgeRange, Confidence, Name, Settings, Sex, Year, YearRange
from mortality.projection.closing import OLD_AGE, Closing
from mortality.projection.data import Counts, Populations
from mortality.projection.result import Projected

HIGHEST_DEFAULT_AGE = 100


class Model(Settings):
    """A model adds a field `model` with its name as a Literal, its own settings, and `project`."""

    population: Name | None = None
    """The population to project. It may be left out if the input holds only one."""
    sexes: list[Sex] | None = Field(default=None, min_length=1)
    """By default M and F, as far as the population has them, or else U."""
    ages: AgeRange | None = None
    """The first and last age to fit. By default, all ages of the data up to 100."""
    years: YearRange | None = None
    """The first and last year to fit. By default, all years of the data."""
    exclude_years: list[Year] = []
    """Years that get no weight, such as 2020 and 2021."""
    closing: Closing | Literal[False] | None = None
    """How to close the high ages, or false to leave them open. By default, closed if the fitted ages reach 80."""
    confidence: Confidence = 0.95
    """The level of the intervals."""
    expectancy_ages: list[Age] | None = Field(default=None, min_length=1, max_length=20)
    """The ages at which to report life expectancy. By default the first age, and 55, 65, 75 and 85 above it."""

    def project(self, populations: Populations, horizon: int) -> Projected:
        """The model's own work: rates at the fitted ages, from the first fitted year to `horizon`.

        Start from `self.data(populations)`. A backtest cuts `populations` and `years` at its cut-off year.
        """
        raise NotImplementedError

    def data(self, populations: Populations) -> dict[str, Counts]:
        """The cells to fit, by sex, all on the same ages and years. Excluded years are empty."""
        name = populations.resolve(self.population)
        wanted: Sequence[str] = self.sexes or [sex for sex in "MF" if sex in populations[name]] or ["U"]
        whole = [populations.counts(name, sex) for sex in "MFU" if sex in wanted]
        first_age, last_age = max(int(one.ages[0]) for one in whole), min(int(one.ages[-1]) for one in whole)
        ages = self.ages or (first_age, max(first_age, min(last_age, HIGHEST_DEFAULT_AGE)))
        years = self.years or (max(int(one.years[0]) for one in whole), min(int(one.years[-1]) for one in whole))
        if ages[0] > ages[1] or years[0] > years[1]:
            raise MortalityError(f"the sexes of population {name} share no ages or years. Set `sexes` to one of them.")
        return {one.sex: one.within(ages, years).without_years(self.exclude_years) for one in whole}

    def interval_paths(self) -> tuple[int, int]:
        """The number and the seed of the paths that intervals rest on."""
        return 0, 0

    def until(self, populations: Populations, year: int) -> Self:
        """The settings for a backtest that knows the data up to `year`."""
        years = next(iter(self.data(populations).values())).years
        if not years[0] < year <= years[-1]:
            raise MortalityError(
                f"the cut-off {year} must lie within its years {years[0] + 1} to {years[-1]}. Move it."
            )
        return self.model_copy(update={"years": (int(years[0]), year)})

    def run(self, populations: Populations, horizon: int) -> Projected:
        """The projection, checked and closed."""
        last_year = int(next(iter(self.data(populations).values())).years[-1])
        if horizon <= last_year:
            raise MortalityError(
                f"the horizon {horizon} is not after the last fitted year {last_year}. Raise `horizon`."
            )
        projected = self.project(populations, horizon)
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
        closing = Closing() if self.closing is None and projected.ages[-1] >= OLD_AGE else self.closing
        return closing.apply(projected) if closing else projected
