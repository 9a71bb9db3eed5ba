"""What the stochastic models share: their settings, and the way from data to a projection."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeInt

from mortality.core.arrays import Bools, Floats, Ints
from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.core.progress import counted
from mortality.core.settings import YearRange
from mortality.numerics.families import deviance_residuals
from mortality.projection.base import PathModel
from mortality.projection.data import Counts, Populations
from mortality.projection.effects import missing_data_effect
from mortality.projection.models.stochastic.fitter import Solution, maximise
from mortality.projection.models.stochastic.forecast import Forecast, jump_to_observed
from mortality.projection.models.stochastic.processes import covariance
from mortality.projection.models.stochastic.simulation import BOOTSTRAP_STREAM, PathSimulator
from mortality.projection.models.stochastic.structure import Cells, Coefficients, Start, Structure, weigh
from mortality.projection.result import FitStatistics, Parameter, Projected, Surface

MIN_YEARS = 3
"""A drift and a variance take two steps."""
MIN_AGES = 3
MAX_FAILED_REFITS = 0.05


@dataclass(frozen=True, eq=False)
class Fitted:
    """One sex's fit."""

    counts: Counts
    cells: Cells
    estimate: Solution
    forecast: Forecast


class Stochastic(PathModel):
    """The base of the generalised age-period-cohort models. A subclass defines its `structure`."""

    default_years: ClassVar[int] = 40

    years: YearRange | None = None
    """The first and last year to fit. By default, the last 40 years of the data."""
    clip_cohorts: NonNegativeInt = 0
    """How many of the oldest, and of the youngest, cohorts get no weight."""
    drift_years: YearRange | None = None
    """The span from which the random walk takes its drift and variance. By default, all fitted years."""
    jump_off: Literal["fitted", "observed"] = "fitted"
    """The rates of the last fitted year that the projection starts from."""
    bootstrap: int = Field(default=0, ge=0, le=1000)
    """How many refits to resampled deaths the paths take in turn, to allow for the uncertainty of the parameters."""
    drift_uncertainty: bool = False
    """Whether each path draws its own drift, from the sampling distribution of the estimate."""

    def _default_first_year(self, last: int) -> int:
        return min(super()._default_first_year(last), self.drift_years[0] if self.drift_years else last)

    def structure(self, x: Floats) -> Structure:
        """The model's terms and constraints. `x` holds the ages less their mean."""
        raise NotImplementedError

    def estimate(self, structure: Structure, cells: Cells, start: Start | None) -> Solution:
        return maximise(structure, cells, start)

    def terms_to_forecast(self, terms: Coefficients, cells: Cells) -> Coefficients:
        """The terms that the time series carry on. They give the fitted predictor, and start with its indexes."""
        return terms

    def until(self, populations: Populations, year: int) -> Self:
        """A span for the drift that ends after `year` moves back to end there."""
        cut = super().until(populations, year)
        if self.drift_years is None or cut.years is None:
            return cut
        first, last = self.drift_years
        return cut.model_copy(update={"drift_years": (max(first - max(last - year, 0), cut.years[0]), min(last, year))})

    def project(self, populations: Populations, horizon: int) -> Projected:
        data = self.data(populations)
        years, ages = _years_with_data(data), next(iter(data.values())).ages
        if len(years) < MIN_YEARS or len(ages) < MIN_AGES:
            raise MortalityError(
                f"the model needs data for {MIN_AGES} ages and {MIN_YEARS} years, and has {len(ages)} and "
                f"{len(years)}. Widen `ages` or `years`."
            )
        first, last = int(years[0]), int(years[-1])
        structure = self.structure(ages - ages.mean())
        fits = [self._fit(structure, counts.within(years=(first, last)), years, horizon) for counts in data.values()]
        findings = [found for fit in fits for found in self.findings(structure, fit)]
        replicates = [[fit.forecast for fit in fits]]
        if self.bootstrap and all(fit.estimate.converged for fit in fits):
            replicates = self._refits(structure, fits, horizon)
            findings += self._bootstrap_findings(fits[0].counts, len(replicates))
        return Projected(
            fits[0].counts.population,
            ages,
            np.arange(first, horizon + 1),
            last,
            {fit.counts.sex: _surface(structure, fit) for fit in fits},
            PathSimulator(structure.family, replicates, last - first + 1, self.drift_uncertainty),
            findings,
        )

    def findings(self, structure: Structure, fit: Fitted) -> Iterator[Finding]:
        """Findings about one sex's fit."""
        counts, cells = fit.counts, fit.cells
        if self.jump_off == "observed":
            ages = counts.ages[np.isnan(jump_to_observed(structure.family, counts, np.zeros(len(counts.ages))))]
            if ages.size:
                yield Finding(
                    "jump_off_from_fitted",
                    f"Sex {counts.sex} has no usable rate in {counts.years[-1]} at {ages.size} of the ages (first: "
                    f"{ages[0]}). The projection starts from the fitted rate there. Or set `jump_off: fitted`.",
                    effect=missing_data_effect(counts, np.isin(counts.ages, ages)),
                )
        born = cells.years[:, None] - cells.ages
        unclipped = (born >= born.min() + self.clip_cohorts) & (born <= born.max() - self.clip_cohorts)
        dropped = np.argwhere(unclipped & counts.observed[cells.years - counts.years[0]] & (cells.exposure == 0))
        if len(dropped):
            year, age = dropped[0]
            missing = np.zeros(counts.deaths.shape, dtype=bool)
            missing[cells.years[dropped[:, 0]] - counts.years[0], dropped[:, 1]] = True
            yield Finding(
                "unusable_cells",
                f"For sex {counts.sex}, {len(dropped):,} cells get no weight, since their cohort has no deaths or they "
                f"have more deaths than lives (first: age {cells.ages[age]} in {cells.years[year]}). Narrow `ages`.",
                records=len(dropped),
                effect=missing_data_effect(counts, missing),
            )

    def _fit(
        self, structure: Structure, counts: Counts, years: Ints, horizon: int, start: Start | None = None
    ) -> Fitted:
        cells = weigh(counts, structure, years, self.clip_cohorts)
        try:
            estimate = self.estimate(structure, cells, start)
        except np.linalg.LinAlgError:
            thinnest = np.count_nonzero(cells.deaths, axis=0).argmin()
            raise MortalityError(
                f"the fit for sex {counts.sex} did not converge: the data may not determine its parameters. "
                f"Leave out thin ages (deaths fall in the fewest years at {cells.ages[thinnest]}), widen `years`, "
                "or choose a simpler model."
            ) from None
        terms_to_forecast = self.terms_to_forecast(estimate.terms, cells)
        forecast = Forecast.of(cells, terms_to_forecast, self._drift_span(years), horizon, np.zeros(len(cells.ages)))
        if self.jump_off == "observed":
            jump = jump_to_observed(structure.family, counts, forecast.predictor()[len(counts.years) - 1])
            forecast = replace(forecast, jump=np.nan_to_num(jump))
        return Fitted(counts, cells, estimate, forecast)

    def _drift_span(self, years: Ints) -> Bools:
        first, last = self.drift_years or (years[0], years[-1])
        span: Bools = (years >= first) & (years <= last)
        outside = set(range(first, last + 1)).difference(range(years[0], years[-1] + 1), self.exclude_years)
        if outside or span.sum() < MIN_YEARS:
            raise MortalityError(
                f"`drift_years` must lie within the fitted years {years[0]} to {years[-1]}, and hold {MIN_YEARS} "
                "that have weight. Change it."
            )
        return span

    def _refits(self, structure: Structure, fits: list[Fitted], horizon: int) -> list[list[Forecast]]:
        """The semiparametric bootstrap: each cell's deaths are drawn from a Poisson law with the observed mean."""
        generator = np.random.default_rng([self.seed, BOOTSTRAP_STREAM])
        starts = [Start(fit.estimate.terms.b, fit.cells.predictor(fit.estimate.terms)) for fit in fits]
        replicates = []
        for attempt in counted(range(1, self.bootstrap + 1), self.bootstrap, "bootstrap refits"):
            drawn = [replace(fit.counts, deaths=generator.poisson(fit.counts.deaths).astype(float)) for fit in fits]
            try:
                refits = [
                    self._fit(structure, counts, fit.cells.years, horizon, start)
                    for counts, fit, start in zip(drawn, fits, starts, strict=True)
                ]
            except MortalityError:
                refits = []
            if refits and all(refit.estimate.converged for refit in refits):
                replicates.append([refit.forecast for refit in refits])
            elif attempt - len(replicates) > MAX_FAILED_REFITS * self.bootstrap:
                raise MortalityError(
                    f"more than {MAX_FAILED_REFITS:.0%} of the bootstrap's refits did not converge. "
                    "Leave out thin ages, choose a simpler model, or set `bootstrap: 0`."
                )
        return replicates

    def _bootstrap_findings(self, counts: Counts, refits: int) -> Iterator[Finding]:
        if refits < self.bootstrap:
            failed = self.bootstrap - refits
            yield Finding(
                "failed_refits",
                f"{failed} of {self.bootstrap} refits did not converge, and are left out of the paths.",
            )
        if counts.notional:
            yield Finding(
                "notional_bootstrap", "The bootstrap's spread follows from `notional_exposure`, not from the data."
            )


def _years_with_data(data: Mapping[str, Counts]) -> Ints:
    """The years that every sex has, so that their shocks can be paired."""
    held = np.all([counts.observed.any(axis=1) for counts in data.values()], axis=0)
    years: Ints = next(iter(data.values())).years[held]
    return years


def _surface(structure: Structure, fit: Fitted) -> Surface:
    family, cells, estimate = structure.family, fit.cells, fit.estimate
    weighted = cells.exposure > 0
    observed = cells.deaths[weighted], cells.exposure[weighted], family.rate(cells.predictor(estimate.terms)[weighted])
    statistics = FitStatistics(
        float(family.deviances(*observed).sum()),
        float(family.log_likelihoods(*observed).sum()),
        estimate.parameters,
        int(weighted.sum()),
        estimate.converged,
        estimate.iterations,
    )
    residuals = np.full(fit.counts.deaths.shape, np.nan)
    year, age = np.nonzero(weighted)
    residuals[cells.years[year] - cells.years[0], age] = deviance_residuals(family, *observed)
    return Surface(
        family.q(fit.forecast.predictor()), statistics, list(_parameters(structure, fit)), residuals=residuals
    )


def _parameters(structure: Structure, fit: Fitted) -> Iterator[Parameter]:
    cells, terms, walk, cohort = fit.cells, fit.estimate.terms, fit.forecast.walk, fit.forecast.cohort
    if structure.age_term:
        yield Parameter("a", terms.a, "age", cells.ages)
    if structure.loadings is None:
        yield Parameter("b", terms.b[0], "age", cells.ages)
    covariances = covariance(walk.shocks)
    names = ["k"] if len(terms.b) == 1 else [f"k{index + 1}" for index in range(len(terms.b))]
    for index, name in enumerate(names):
        yield Parameter(name, terms.k[:, index], "calendar_year", cells.years)
        yield Parameter(f"{name}_drift", walk.drift[index])
        yield Parameter(f"{name}_variance", covariances[index, index])
        for other in range(index):
            yield Parameter(f"{names[other]}_{name}_covariance", covariances[other, index])
    if fit.forecast.terms is not terms:
        yield Parameter("drift_by_age", walk.drift @ fit.forecast.terms.b, "age", cells.ages)
        yield Parameter("g_residual", fit.forecast.terms.g, "birth_year", cells.births)
    if structure.cohort_constraints:
        yield Parameter("g", terms.g, "birth_year", cells.births)
        yield Parameter("g_slope", cohort.slope)
        yield Parameter("g_persistence", cohort.persistence)
        yield Parameter("g_variance", covariance(cohort.shocks[:, None])[0, 0])
