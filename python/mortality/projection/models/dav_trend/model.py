"""The method behind the trends of DAV 2004 R (Pasdika and Wolff, 2005, section 3), for any population."""

from dataclasses import dataclass
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.core.settings import AgeRange, Sex, YearRange
from mortality.numerics.whittaker import scaled_weights, whittaker
from mortality.projection.data import Counts, Populations
from mortality.projection.effects import missing_data_effect
from mortality.projection.models.dav_trend.adjustments import RunOut, TrendCap, TrendStress
from mortality.projection.models.dav_trend.regression import LogLinear, Variant, fit_variants, tests_against_synthesis
from mortality.projection.models.dav_trend.windows import Windows
from mortality.projection.models.shared.regression import cell_indices, held_at_ends, line_through, totals
from mortality.projection.models.shared.trend_model import (
    TrendModel,
    YearCount,
    YearlyRate,
    ages_of,
    apply_improvement,
    closed,
    for_sex,
    poisson_fit,
    projection_of,
    ramp,
)
from mortality.projection.result import Parameter, Projected, Surface

NEWEST_COHORTS = 10
"""Cohorts beyond the data take the mean trend of this many."""


@dataclass(frozen=True)
class Trends:
    """Yearly improvement 1 - exp(-F), of shape (years, ages)."""

    initial: Floats
    target: Floats
    first_order: Floats


class DavTrend(TrendModel):
    """Log-linear trends, smoothed and loaded. The defaults are the paper's, where it states them."""

    min_years: ClassVar[int] = 5
    default_years: ClassVar[int] = 28
    default_last_age: ClassVar[int] = 89

    model: Literal["dav_trend"]
    ages: AgeRange | None = None
    """The first and last age to fit. By default, all ages of the data up to 89."""
    years: YearRange | None = None
    """The first and last year to fit: the medium-term window. By default, the last 28 years of the data."""
    variant: Variant = "traditional"
    """The trend depends on age, on birth year, or on both. The F-tests compare all three, whichever is projected."""
    regression_weights: Literal["equal", "deaths"] = "equal"
    """The weight of each cell in the regression of ln q."""
    windows: Windows = Windows()
    """The short-term, long-term and rolling windows."""
    smoothing: float = Field(default=0.25, ge=0, le=1e12)
    """The Whittaker weight on the second differences of the trend. 0 leaves it crude."""
    smoothing_weights: Literal["sum_one", "mean_one", "exposure", "equal"] = "mean_one"
    """In that smoothing the weight of an age or cohort is its exposure, scaled in this way; `equal` gives each 1.
    `sum_one` smooths far more, and comes closest to the DAV's published trend."""
    insured_loading: YearlyRate = 0.002
    """Added to the yearly improvement of all trends, for insured lives. Set 0 to project the population itself."""
    short_term_loading: YearlyRate | dict[Sex, YearlyRate] | None = None
    """Added to the initial trend only. By default, what the short-term mean exceeds the medium-term one by, or 0."""
    run_out: RunOut = RunOut()
    """The improvement above the fitted ages."""
    cap: TrendCap | Literal[False] = TrendCap()
    """The ceiling at low ages, or false for none."""
    target_share: float = Field(default=0.75, ge=0, le=2)
    """The target trend's share of the improvement without the short-term loading."""
    transition: tuple[YearCount, YearCount] = (10, 15)
    """T1 and T2: the years after the last fitted one between which the initial trend gives way to the target."""
    order: Literal["first", "second"] = "second"
    """The second order is the best estimate. The first keeps the initial trend for ever, and adds `margin`."""
    margin: YearlyRate = 0.0025
    """Added to the yearly improvement of the first order."""
    stress: TrendStress | None = None
    """A stress of the projected trend."""

    @model_validator(mode="after")
    def _transition_takes_time(self) -> Self:
        if self.transition[0] >= self.transition[1]:
            raise ValueError("the transition must end after it starts, as in [10, 15].")
        return self

    def project(self, populations: Populations, horizon: int) -> Projected:
        data, surfaces, findings = self.data(populations), {}, []
        for sex, counts in data.items():
            whole = populations.counts(counts.population, sex).without_years(self.exclude_years)
            surfaces[sex] = self._surface(counts, whole, horizon)
            if empty := int(np.count_nonzero(counts.observed & (counts.deaths == 0))):
                message = (
                    f"Sex {sex} has {empty:,} cells without deaths. They have no logarithm and are left out, which "
                    "understates the trend at their ages. Raise the first of `ages`."
                )
                effect = missing_data_effect(counts, counts.observed & (counts.deaths == 0))
                findings.append(Finding("cells_without_deaths", message, records=empty, effect=effect))
        return projection_of(next(iter(data.values())), horizon, surfaces, findings)

    def trends(self, smoothed: Floats, fitted_ages: Ints, last_age: int, short_term_loading: float) -> Trends:
        """The paper's three trends up to `last_age`, from smoothed yearly improvement of shape (years, ages)."""

        def adjusted(loading: float) -> Floats:
            extended = self.run_out.extend(smoothed + loading, last_age - int(fitted_ages[-1]))
            return self.cap.apply(extended, np.arange(fitted_ages[0], last_age + 1)) if self.cap else extended

        initial = adjusted(self.insured_loading + short_term_loading)
        return Trends(initial, self.target_share * adjusted(self.insured_loading), initial + self.margin)

    def _surface(self, counts: Counts, whole: Counts, horizon: int) -> Surface:
        log_q, weights = self._cells(counts)
        _require_two_years(counts, weights)
        fits = fit_variants(log_q, weights)
        chosen = fits[self.variant]
        fitted = np.minimum(np.exp(self._fitted_log_q(chosen, weights)), 1)
        history = closed(fitted, counts, self.closing_for(counts))
        ages, steps_from = ages_of(history, counts), np.arange(counts.years[-1], horizon)

        windows, excess = self.windows.compare(counts, whole, self._cells)
        loading = for_sex(self.short_term_loading, counts.sex)
        loading = self._default_loading(excess) if loading is None else loading
        smoothed, terms = self._smoothed_trend(chosen, counts, len(steps_from))
        trends = self.trends(-np.expm1(-smoothed), counts.ages, int(ages[-1]), loading)
        parameters = [
            *windows,
            *terms,
            *(Parameter(f"squared_error_{name}", fit.regression.squared_error) for name, fit in fits.items()),
            Parameter("short_term_loading", loading),
            *(Parameter(f"{name}_trend", -np.log1p(-rates[0]), "age", ages) for name, rates in vars(trends).items()),
        ]
        return Surface(
            apply_improvement(history, self._improvement(trends, steps_from)),
            poisson_fit(counts, fitted, chosen.regression.rank),
            parameters,
            tests_against_synthesis(fits, int(np.count_nonzero(weights))),
        )

    def _improvement(self, trends: Trends, steps_from: Ints) -> Floats:
        if self.order == "first":
            trend = -np.log1p(-trends.first_order)
        else:
            share = ramp(*self.transition, len(steps_from))[:, None]
            trend = -np.log1p(-trends.initial) * (1 - share) - np.log1p(-trends.target) * share
        return -np.expm1(-trend * (self.stress.factors(steps_from)[:, None] if self.stress else 1))

    def _cells(self, counts: Counts) -> tuple[Floats, Floats]:
        """ln q, and its weights."""
        died = counts.observed & (counts.deaths > 0)
        weights = counts.deaths * died if self.regression_weights == "deaths" else died.astype(float)
        return np.log(np.where(died, counts.qx, np.nan)), weights

    def _fitted_log_q(self, fit: LogLinear, weights: Floats) -> Floats:
        """A cohort that has no data has no level of its own, so its cells follow their age's line."""
        fitted, (_, year, cohort) = fit.regression.fitted, cell_indices(weights.shape)
        known = totals(cohort, weights)[cohort] > 0
        last, slope = line_through(fitted, known.astype(float))
        return np.where(known, fitted, last + slope * (year - year.max()))

    def _smoothed_trend(self, fit: LogLinear, counts: Counts, years: int) -> tuple[Floats, list[Parameter]]:
        """F(x) + G(t - x) for the step into each projected year t, and its terms."""
        fitted_years, ages = counts.exposure.shape
        trend, terms = np.zeros((years, ages)), []
        if self.variant != "cohort":
            by_age = self._whittaker(fit.age_trend, counts.exposure.sum(axis=0))
            trend += by_age
            terms.append(Parameter("crude_age_trend", fit.age_trend, "age", counts.ages))
            terms.append(Parameter("smoothed_age_trend", by_age, "age", counts.ages))
        if self.variant != "traditional":
            cohort = cell_indices((fitted_years + years, ages))[2]
            known = fit.cohort_weights > 0
            exposure = totals(cohort[:fitted_years], counts.exposure)[1:] * known
            by_cohort = self._whittaker(fit.cohort_trend, exposure)
            seen = by_cohort[: np.flatnonzero(known)[-1] + 1]
            later = np.full(cohort.max() - len(seen), seen[-NEWEST_COHORTS:].mean())
            trend += np.concatenate([seen, later])[cohort[fitted_years:] - 1]
            born = counts.years[0] - counts.ages[-1] + 1 + np.arange(len(known))
            terms.append(Parameter("crude_cohort_trend", fit.cohort_trend[known], "birth_year", born[known]))
            terms.append(Parameter("smoothed_cohort_trend", by_cohort[known], "birth_year", born[known]))
        return trend, terms

    def _whittaker(self, values: Floats, exposure: Floats) -> Floats:
        if self.smoothing == 0:
            known = np.flatnonzero(exposure)
            return np.interp(np.arange(len(values)), known, values[known])
        scaling = self.smoothing_weights
        weights = (exposure > 0).astype(float) if scaling == "equal" else scaled_weights(exposure, scaling)
        return held_at_ends(whittaker(values, weights, self.smoothing, 2), weights)

    def _default_loading(self, excess: float) -> float:
        if np.isnan(excess):
            raise MortalityError(
                f"the last {self.windows.short} years hold too few deaths for a short-term trend. "
                "Set `short_term_loading`, or raise `windows.short`."
            )
        return max(excess, 0.0)


def _require_two_years(counts: Counts, weights: Floats) -> None:
    thin = counts.ages[np.count_nonzero(weights, axis=0) < 2]
    if len(thin):
        raise MortalityError(
            f"sex {counts.sex} has deaths at age {thin[0]} in fewer than two years, which gives no trend. "
            "Leave that age out of `ages`, or widen `years`."
        )
