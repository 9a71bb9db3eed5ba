"""Fit to the years up to a cut-off, and score the years after it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError, located
from mortality.core.progress import counted
from mortality.core.settings import Age, AgeRange, Interest, Name, Settings, Year, two_sided
from mortality.engine.interest import Discounted
from mortality.engine.legs import Contracts, Leg
from mortality.engine.lives import Lives
from mortality.engine.schedule import Basis, Schedule
from mortality.numerics.families import Poisson
from mortality.numerics.rates import m_from_q, q_from_m
from mortality.projection.base import Model
from mortality.projection.data import Counts, Populations
from mortality.projection.intervals import Bounds, rate_bounds
from mortality.projection.result import Projected
from mortality.tables.survival import survivors
from mortality.tables.table import Table

MAX_CUTOFFS = 50


@dataclass(frozen=True)
class Score:
    cells: int
    bias: float
    mean_absolute_error: float
    root_mean_squared_error: float
    deviance: float
    actual_to_expected: float
    coverage: float | None


@dataclass(frozen=True)
class BacktestValues:
    """What the errors of the rates come to for a life of `age`. Both values end with the scored ages."""

    age: int
    observed_life_expectancy: float
    """At the rates of the last scored year."""
    life_expectancy_error: float
    life_expectancy_lower: float
    """With the upper one, where the observed value should lie; NaN for a model without intervals."""
    life_expectancy_upper: float
    observed_annuity: float
    """Of 1 at the end of each scored year, along the cohort."""
    annuity_error: float


def years_lived(q: Floats) -> Floats:
    """The life expectancy within the ages of the last axis, with deaths at the middle of their year."""
    alive = survivors(q)
    return np.asarray(alive[..., 1:].sum(axis=-1) + (1 - alive[..., -1]) / 2)


@dataclass(frozen=True, eq=False)
class Trial:
    """One projection's forecast for one sex, beside what happened. The arrays have the shape (years, ages)."""

    projection: str
    cutoff_year: int
    observed: Counts
    q: Floats
    lower: Floats
    """With `upper`, where the observed q should lie; NaN for a model without intervals."""
    upper: Floats
    confidence: float
    values: BacktestValues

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

    cutoff_year: Year | None = None
    """The last year that the models may see."""
    cutoff_years: list[Year] | None = Field(default=None, min_length=1, max_length=MAX_CUTOFFS)
    """Several such years, in place of one. Each is scored on its own, and `overall_rank` takes them together."""
    years_ahead: int | None = Field(default=None, ge=1, le=300)
    """Score at most so many years after each cut-off."""
    projections: list[Name] | None = Field(default=None, min_length=1)
    """The projections to compare, all of one population. By default, all."""
    last_year: Year | None = None
    """The last year to score. By default, the last year of the data."""
    ages: AgeRange | None = None
    """The ages to score. By default, those that all the projections are fitted to."""
    exclude_years: list[Year] = []
    """Years that are not scored, such as 2020 and 2021."""
    age: Age = 65
    """The age for the scores in life expectancy and annuity value; the first scored age if this is not among them."""
    interest: Interest = 0.02
    """Of that annuity."""

    @model_validator(mode="after")
    def _has_a_cutoff(self) -> Self:
        self.one_of("cutoff_year", "cutoff_years")
        return self

    def run(self, models: Mapping[str, Model], populations: Populations, horizon: int) -> list[Trial]:
        """`models` holds the study's projections. At each cut-off, all are scored on the same cells."""
        chosen = {name: models[name] for name in self.projections or models}
        cutoffs = sorted({*(self.cutoff_years or []), *filter(None, [self.cutoff_year])})
        return [
            trial
            for cutoff in counted(cutoffs, len(cutoffs), "cut-offs of a backtest")
            for trial in self._trials(chosen, populations, horizon, cutoff)
        ]

    def _trials(
        self, models: Mapping[str, Model], populations: Populations, horizon: int, cutoff: int
    ) -> Iterator[Trial]:
        cut: dict[str, Model] = {}
        fitted: list[Counts] = []
        for name, model in models.items():
            with located(f"projection {name}"):
                cut[name] = model.until(populations, cutoff)
                fitted += cut[name].data(populations).values()
        observed, known = self._observed(fitted, populations, cutoff), populations.until(cutoff)
        last_year = max(int(counts.years[-1]) for counts in observed.values())
        for name, model in cut.items():
            with located(f"projection {name}, cut off in {cutoff}"):
                projected = model.run(known, max(horizon, last_year))
                bounds = rate_bounds(projected, *model.interval_paths(), model.confidence, last_year)
            for index, sex in enumerate(projected.sexes):
                counts = observed[sex]
                cells = np.ix_(counts.years - projected.years[0], counts.ages - projected.ages[0])
                q, lower, upper = (rates[index][cells] for rates in (projected.q, *bounds))
                if ((q == 1) | (q == 0)).any():
                    raise MortalityError(f"projection {name} has rates of 0 or 1 at the scored ages. Narrow `ages`.")
                values = self._values(model, projected, counts, q, (lower, upper))
                widened = _with_noise(counts, q, lower, upper, model.confidence)
                yield Trial(name, cutoff, counts, q, *widened, model.confidence, values)

    def _values(self, model: Model, projected: Projected, counts: Counts, q: Floats, bounds: Bounds) -> BacktestValues:
        """A cell that is not scored takes the projected rate, and so adds no error."""
        first = int(np.argmax(counts.ages == self.age))
        row = int(np.flatnonzero(counts.observed.any(axis=1))[-1])
        actual, q = np.where(counts.observed, counts.qx, q)[:, first:], q[:, first:]
        centre, (count, seed) = float(years_lived(q[row])), model.interval_paths()
        ends = years_lived(np.array([bound[row, first:] for bound in bounds[::-1]]))
        if count:
            year, sex = int(counts.years[row]), projected.sexes.index(counts.sex)
            ages = counts.ages[first:] - projected.ages[0]
            lived = [years_lived(chunk[:, sex, 0, ages]) for chunk in projected.paths(count, seed, year, year)]
            ends = np.quantile(np.concatenate(lived), [(1 - model.confidence) / 2, (1 + model.confidence) / 2])
        chance = two_sided(model.confidence) * _chance_error(q[row], counts.exposure[row, first:])
        below, above = np.hypot(ends - centre, chance)
        paid, reserved = (self._annuity(rates.diagonal()) for rates in (actual, q))
        seen = float(years_lived(actual[row]))
        return BacktestValues(
            int(counts.ages[first]), seen, centre - seen, centre - below, centre + above, paid, reserved / paid - 1
        )

    def _annuity(self, q: Floats) -> float:
        """The value of 1 at the end of each year, for a cohort that has these rates in turn."""
        annuity = Contracts(Lives(sex=0, birth_year=0, age=0.0), [Leg("annuity", arrears=True, term=len(q))])
        basis = Basis([Table.period({"U": (0, q)})], None, Discounted(interest=self.interest))
        return float(Schedule(annuity, basis).values().factors[0])

    def _observed(self, fitted: list[Counts], populations: Populations, cutoff: int) -> dict[str, Counts]:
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
            end = min(end, cutoff + self.years_ahead) if self.years_ahead else end
            if not cutoff < end <= whole.years[-1]:
                raise MortalityError(
                    f"the data ends in {whole.years[-1]}, so {cutoff + 1} to {end} cannot be scored. "
                    "Change `cutoff_year` or `last_year`."
                )
            observed[sex] = whole.within(ages, (cutoff + 1, end)).without_years(self.exclude_years)
            if not observed[sex].deaths.any():
                raise MortalityError(
                    f"sex {sex} has no deaths to score. Change `cutoff_year`, `ages` or `exclude_years`."
                )
        return observed


def _chance_error(q: Floats, exposure: Floats) -> float:
    """The standard deviation that Poisson deaths give the years lived. Each force acts on the years lived after it."""
    alive = survivors(q)
    lived = (alive[:-1] + alive[1:]) / 2
    after = lived[::-1].cumsum()[::-1] - lived / 2
    return float(np.sqrt(np.sum(after**2 * m_from_q(q) / np.where(exposure > 0, exposure, np.inf))))


def _with_noise(counts: Counts, q: Floats, lower: Floats, upper: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Widen an interval of the true rate to one of the crude rate.

    The square root of a Poisson count has a variance near 1/4 at any mean, so the two spreads add in squares there.
    """
    noise = two_sided(confidence) ** 2 / (4 * np.where(counts.observed, counts.exposure, np.nan))
    centre, low, high = (np.sqrt(m_from_q(rates)) for rates in (q, lower, upper))
    below, above = np.sqrt((centre - low) ** 2 + noise), np.sqrt((high - centre) ** 2 + noise)
    return q_from_m(np.maximum(centre - below, 0) ** 2), q_from_m((centre + above) ** 2)
