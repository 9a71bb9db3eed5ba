"""Fit to the years up to a cut-off, and score the years after it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError, located
from mortality.core.settings import AgeRange, Name, Settings, Year, two_sided
from mortality.numerics.families import Poisson
from mortality.numerics.rates import m_from_q, q_from_m
from mortality.projection.base import Model
from mortality.projection.data import Counts, Populations
from mortality.projection.intervals import rate_bounds


@dataclass(frozen=True)
class Score:
    cells: int
    bias: float
    mean_absolute_error: float
    root_mean_squared_error: float
    deviance: float
    actual_to_expected: float
    coverage: float | None


@dataclass(frozen=True, eq=False)
class Trial:
    """One projection's forecast for one sex, beside what happened. The arrays have the shape (years, ages)."""

    projection: str
    observed: Counts
    q: Floats
    lower: Floats
    """With `upper`, where the observed q should lie; NaN for a model without intervals."""
    upper: Floats
    confidence: float

    def score(self) -> Score:
        """Errors are in log q, so they leave out the cells without deaths. The other scores take them in."""
        seen = self.observed.observed
        deaths, exposure, crude = self.observed.deaths[seen], self.observed.exposure[seen], self.observed.qx[seen]
        q, lower, upper = self.q[seen], self.lower[seen], self.upper[seen]
        errors = np.log(q[deaths > 0] / crude[deaths > 0])
        return Score(
            int(seen.sum()),
            float(errors.mean()),
            float(np.abs(errors).mean()),
            float(np.sqrt(np.mean(errors**2))),
            float(Poisson().deviances(deaths, exposure, m_from_q(q)).sum()),
            float(deaths.sum() / (exposure @ m_from_q(q))),
            None if np.isnan(lower).any() else float(np.mean((lower <= crude) & (crude <= upper))),
        )


class Backtest(Settings):
    """Refit projections to the data up to a cut-off year, score them on the later years, and rank them."""

    cutoff_year: Year
    """The last year that the models may see."""
    projections: list[Name] | None = Field(default=None, min_length=1)
    """The projections to compare, all of one population. By default, all."""
    last_year: Year | None = None
    """The last year to score. By default, the last year of the data."""
    ages: AgeRange | None = None
    """The ages to score. By default, those that all the projections are fitted to."""
    exclude_years: list[Year] = []
    """Years that are not scored, such as 2020 and 2021."""

    def run(self, models: Mapping[str, Model], populations: Populations, horizon: int) -> list[Trial]:
        """`models` holds the study's projections. Each is scored on the same cells."""
        cut: dict[str, Model] = {}
        fitted: list[Counts] = []
        for name in self.projections or models:
            with located(f"projection {name}"):
                cut[name] = models[name].until(populations, self.cutoff_year)
                fitted += cut[name].data(populations).values()
        observed = self._observed(fitted, populations)
        known, trials = populations.until(self.cutoff_year), []
        last_year = max(int(counts.years[-1]) for counts in observed.values())
        for name, model in cut.items():
            with located(f"projection {name}"):
                projected = model.run(known, max(horizon, last_year))
                bounds = rate_bounds(projected, *model.interval_paths(), model.confidence, last_year)
            for index, sex in enumerate(projected.sexes):
                counts = observed[sex]
                cells = np.ix_(counts.years - projected.years[0], counts.ages - projected.ages[0])
                q, lower, upper = (rates[index][cells] for rates in (projected.q, *bounds))
                if ((q == 1) | (q == 0)).any():
                    raise MortalityError(f"projection {name} has rates of 0 or 1 at the scored ages. Narrow `ages`.")
                trials.append(
                    Trial(name, counts, q, *_with_noise(counts, q, lower, upper, model.confidence), model.confidence)
                )
        return trials

    def _observed(self, fitted: list[Counts], populations: Populations) -> dict[str, Counts]:
        names = sorted({counts.population for counts in fitted})
        if len(names) > 1:
            raise MortalityError(f"it mixes the populations {' and '.join(names)}. List `projections` of one of them.")
        first, last = max(int(one.ages[0]) for one in fitted), min(int(one.ages[-1]) for one in fitted)
        ages = self.ages or (first, last)
        if not first <= ages[0] <= ages[1] <= last:
            shared = f"only the ages {first} to {last}" if first <= last else "no ages"
            raise MortalityError(f"the projections share {shared}. Change `ages` or `projections`.")
        observed = {}
        for sex in dict.fromkeys(counts.sex for counts in fitted):
            whole = populations.counts(names[0], sex)
            end = self.last_year or int(whole.years[-1])
            if not self.cutoff_year < end <= whole.years[-1]:
                raise MortalityError(
                    f"the data ends in {whole.years[-1]}, so {self.cutoff_year + 1} to {end} cannot be scored. "
                    "Change `cutoff_year` or `last_year`."
                )
            observed[sex] = whole.within(ages, (self.cutoff_year + 1, end)).without_years(self.exclude_years)
            if not observed[sex].deaths.any():
                raise MortalityError(
                    f"sex {sex} has no deaths to score. Change `cutoff_year`, `ages` or `exclude_years`."
                )
        return observed


def _with_noise(counts: Counts, q: Floats, lower: Floats, upper: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Widen an interval of the true rate to one of the crude rate.

    The square root of a Poisson count has a variance near 1/4 at any mean, so the two spreads add in squares there.
    """
    noise = two_sided(confidence) ** 2 / (4 * np.where(counts.observed, counts.exposure, np.nan))
    centre, low, high = (np.sqrt(m_from_q(rates)) for rates in (q, lower, upper))
    below, above = np.sqrt((centre - low) ** 2 + noise), np.sqrt((high - centre) ** 2 + noise)
    return q_from_m(np.maximum(centre - below, 0) ** 2), q_from_m((centre + above) ** 2)
