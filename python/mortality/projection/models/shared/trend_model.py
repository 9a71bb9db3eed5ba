"""What the trend models share: their checks of the data, their fit statistics, and closing before they project."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, TypeVar

import numpy as np
from pydantic import Field

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.core.settings import Sex
from mortality.numerics.families import Poisson
from mortality.numerics.rates import m_from_q
from mortality.projection.base import Model
from mortality.projection.closing import OLD_AGE, Closing
from mortality.projection.data import Counts, Populations
from mortality.projection.result import FitStatistics, Projected, Surface
from mortality.tables.improvement import linear_transition

T = TypeVar("T")
MIN_AGES = 5
YearlyRate = Annotated[float, Field(ge=-0.05, le=0.1)]
"""An improvement as a fraction. The bounds catch a figure given in per cent."""
YearCount = Annotated[int, Field(ge=0, le=300)]


class TrendModel(Model):
    min_years: ClassVar[int] = 10

    def data(self, populations: Populations) -> dict[str, Counts]:
        data = super().data(populations)
        for sex, counts in data.items():
            died = counts.deaths > 0
            ages, years = died.any(axis=0).sum(), died.any(axis=1).sum()
            if ages < MIN_AGES or years < self.min_years:
                raise MortalityError(
                    f"the model needs deaths at {MIN_AGES} ages and in {self.min_years} years, but sex {sex} has them "
                    f"at {ages} ages and in {years} years. Widen `ages` or `years`."
                )
        return data

    def with_both_sexes(self, populations: Populations) -> dict[str, Counts]:
        """As `data`, with the other sex if the population has it: asking for one sex must not change its rates."""
        data = self.data(populations)
        counts = next(iter(data.values()))
        if list(data) == ["U"]:
            return data
        sexes = [sex for sex in populations[counts.population] if sex != "U" or sex in data]
        return self.model_copy(update={"sexes": sexes, **span_settings(counts)}).data(populations)

    def closing_for(self, counts: Counts) -> Closing | None:
        """The closing in force."""
        return Closing() if self.closing is None and counts.ages[-1] >= OLD_AGE else self.closing or None


def span_settings(counts: Counts) -> dict[str, tuple[int, int]]:
    """The settings `ages` and `years` that give these cells."""
    return {key: (int(held[0]), int(held[-1])) for key, held in (("ages", counts.ages), ("years", counts.years))}


def closed(q: Floats, counts: Counts, closing: Closing | None) -> Floats:
    """Rates on the cells of `counts`, closed. A model that sets the improvement of the high ages starts from these."""
    if closing is None:
        return q
    history = Projected(counts.population, counts.ages, counts.years, int(counts.years[-1]), {counts.sex: Surface(q)})
    return closing.apply(history).surfaces[counts.sex].q


def ages_of(q: Floats, counts: Counts) -> Ints:
    return int(counts.ages[0]) + np.arange(q.shape[-1])


def apply_improvement(history: Floats, improvement: Floats) -> Floats:
    """The rates of `history`, then one more year for each row of `improvement`. A closing q of 1 stays."""
    future = np.minimum(history[-1] * np.cumprod(1 - improvement, axis=0), 1)
    return np.vstack([history, np.where(history[-1] == 1, 1.0, future)])


def projection_of(
    counts: Counts, horizon: int, surfaces: Mapping[str, Surface], findings: list[Finding] | None = None
) -> Projected:
    ages, years = ages_of(next(iter(surfaces.values())).q, counts), np.arange(counts.years[0], horizon + 1)
    return Projected(counts.population, ages, years, int(counts.years[-1]), surfaces, findings=findings or ())


def poisson_fit(
    counts: Counts, q: Floats, parameters: float, converged: bool = True, iterations: int | None = None
) -> FitStatistics:
    """The statistics of fitted rates, on one scale for all models."""
    cells = counts.observed
    arguments = counts.deaths[cells], counts.exposure[cells], m_from_q(np.minimum(q[cells], np.nextafter(1, 0)))
    deviance, likelihood = Poisson().deviances(*arguments).sum(), Poisson().log_likelihoods(*arguments).sum()
    return FitStatistics(float(deviance), float(likelihood), parameters, int(cells.sum()), converged, iterations)


def ramp(start: int, end: int, years: int) -> Floats:
    """For each projected year, a share that is 0 in the first `start` + 1 of them and 1 from number `end` + 1."""
    return linear_transition(np.zeros(1), np.ones(1), start, end, years)[:, 0]


def phased_in(duration: int, years: int) -> Floats:
    """For each projected year, a share that rises in equal steps to 1 in year number `duration`."""
    return ramp(0, max(duration, 1), years + 1)[1:]


def distinct_sexes(by_sex: Mapping[str, T]) -> list[T]:
    """The values for M and F, or that for U if it stands alone."""
    return [value for sex, value in by_sex.items() if sex != "U" or len(by_sex) == 1]


def for_sex(setting: float | Mapping[Sex, float] | None, sex: str) -> float | None:
    """A setting that is given for all, or by sex. None where it is not given."""
    if isinstance(setting, Mapping):
        return next((value for key, value in setting.items() if key == sex), None)
    return setting
