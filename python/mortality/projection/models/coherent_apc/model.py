"""The coherent age-period-cohort model of the ifa slides "Coherent Projections of Mortality Improvements" (2014)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError, located
from mortality.core.findings import Finding
from mortality.core.settings import Age, Name
from mortality.projection.closing import OLD_AGE, Closing
from mortality.projection.data import Counts, Populations, no_repeated_population, pooled
from mortality.projection.effects import missing_data_effect
from mortality.projection.models.coherent_apc.expectancy_path import (
    ExpectancyPath,
    ExpectancyStress,
    History,
    TargetPath,
    observed_expectancy,
)
from mortality.projection.models.coherent_apc.period_terms import (
    FutureImprovement,
    gap_under_common_terms,
    solve_period_terms,
)
from mortality.projection.models.coherent_apc.terms import (
    MIN_DEATHS,
    ImprovementTerms,
    fit_terms,
    has_enough_weight,
    likelihood_ratio_test,
    observed_improvement,
)
from mortality.projection.models.shared.components import along_cohorts, cohort_credibility
from mortality.projection.models.shared.smoothing import SplineModel
from mortality.projection.models.shared.trend_model import (
    YearCount,
    ages_of,
    closed,
    distinct_sexes,
    phased_in,
    projection_of,
    span_settings,
)
from mortality.projection.result import Parameter, Projected, Surface
from mortality.tables.survival import expectancy

LARGEST_PLAUSIBLE_TERM = 0.08
HEAVY_TERM_SMOOTHING = 1e4


@dataclass(frozen=True, eq=False)
class FittedSex:
    """One sex's closed and smoothed rates in the fitted years, with what was estimated from them."""

    counts: Counts
    surface: Surface
    terms: ImprovementTerms


class CoherentApc(SplineModel):
    """Age and cohort terms from past improvement, and period terms that meet extrapolated life expectancies."""

    model: Literal["coherent_apc"]
    reference: list[Name] | None = Field(default=None, min_length=1)
    """The populations whose pooled life expectancy sets the trend. By default, the population alone."""
    terms: Literal["own", "reference"] | None = None
    """Whose age and cohort terms to take. By default its own, or the reference's if it has too few deaths."""
    life_expectancy: ExpectancyPath = ExpectancyPath()
    """The path of the targets."""
    stress: ExpectancyStress | None = None
    """A scenario, as a shift of that path."""
    term_smoothing: float | Literal["gcv"] = "gcv"
    """The Whittaker weight for the age, period and cohort terms, or chosen for each by cross-validation."""
    age_convergence_years: YearCount = 0
    """Each sex's age terms move in equal steps to the mean of both over this many years."""
    youngest_cohort_age: Age = 30
    """Cohorts up to this age in the last year, or up to the first of `ages`, have no term; ten years older, all."""

    _each_once = field_validator("reference")(no_repeated_population)

    @field_validator("term_smoothing")
    @classmethod
    def _positive(cls, given: float | str) -> float | str:
        if not isinstance(given, str) and not 0 < given <= 1e10:
            raise ValueError("give a weight above 0 and up to 1e10, or gcv.")
        return given

    @model_validator(mode="after")
    def _has_a_lender(self) -> Self:
        if self.terms == "reference" and not self.reference:
            raise ValueError("`terms: reference` needs populations to borrow from. Set `reference`.")
        return self

    def remedies(self, populations: Populations) -> dict[str, dict[str, Any]]:
        return {"noisy_terms": {"term_smoothing": HEAVY_TERM_SMOOTHING}}

    def project(self, populations: Populations, horizon: int) -> Projected:
        wanted, data = self.data(populations), self.with_both_sexes(populations)
        counts = next(iter(data.values()))
        closing, age = self._closing(counts), self._target_age(counts)
        references = {sex: self._reference(one, populations) for sex, one in data.items()}
        borrows = self._borrows(data)
        pasts = {sex: self._past(one, references[sex] if borrows else one, closing) for sex, one in data.items()}
        if {"M", "F"} <= set(pasts):
            pasts["M"] = _close_men_not_below_women(pasts["M"], pasts["F"])
        histories = {sex: self._history(past, references[sex], age, closing) for sex, past in pasts.items()}
        years = np.arange(counts.years[-1] + 1, horizon + 1)
        shared = np.mean(distinct_sexes({sex: past.terms.smoothed.age for sex, past in pasts.items()}), axis=0)
        futures = {sex: self._future(past, shared, len(years), age) for sex, past in pasts.items()}
        paths = self._paths(histories, futures, self.life_expectancy.span(years))
        rates, period_terms = solve_period_terms(futures, {sex: path.target for sex, path in paths.items()}, years)

        surfaces = {}
        for sex in wanted:
            past, path, history = pasts[sex].surface, paths[sex], histories[sex]
            q = np.vstack([past.q, rates[sex]])
            parameters = [
                *past.parameters,
                Parameter("shared_age_term", shared, "age", counts.ages),
                Parameter("projected_period_term", period_terms[sex], "calendar_year", years),
                *_expectancy_rows(history, path, counts.years, age),
            ]
            kept = len(counts.ages) if self.closing is False else None
            surfaces[sex] = replace(past, q=q[:, :kept], parameters=parameters)
        findings = [
            *(finding for past in pasts.values() for finding in _findings(past)),
            *_men_held_findings(rates, counts, years),
        ]
        if borrows and self.terms is None:
            message = (
                f"{counts.population} has too few deaths to measure yearly improvement, so it takes the age and cohort "
                "terms of its `reference`, as with `terms: reference`."
            )
            findings.append(Finding("group_pattern_borrowed", message))
        return projection_of(counts, horizon, surfaces, findings)

    def _reference(self, counts: Counts, populations: Populations) -> Counts:
        with located("reference"):
            members = [populations.counts(name, counts.sex) for name in self.reference or [counts.population]]
            return pooled([one.within(**span_settings(counts)).without_years(self.left_out) for one in members])

    def _borrows(self, data: Mapping[str, Counts]) -> bool:
        """Both sexes borrow if one must, since they share their age terms."""
        if self.terms or not self.reference:
            return self.terms == "reference"
        return not all(has_enough_weight(observed_improvement(counts)[1]) for counts in data.values())

    def _closing(self, counts: Counts) -> Closing:
        """Life expectancy needs a closed table, even where the result is left open."""
        if not self.closing and counts.ages[-1] < OLD_AGE:
            raise MortalityError(
                f"life expectancy needs the old ages, but the fit ends at {counts.ages[-1]}. "
                f"Let `ages` reach {OLD_AGE}."
            )
        return self.closing or Closing()

    def _target_age(self, counts: Counts) -> int:
        age = int(counts.ages[0]) if self.life_expectancy.age is None else self.life_expectancy.age
        if age not in counts.ages:
            raise MortalityError(
                f"`life_expectancy.age` must lie within the ages {counts.ages[0]} to {counts.ages[-1]}. Change it."
            )
        return age

    def _past(self, counts: Counts, lender: Counts, closing: Closing) -> FittedSex:
        """The rates come from `counts`, and the terms from `lender`."""
        improvement, weights = observed_improvement(lender)
        smoothing = None if self.term_smoothing == "gcv" else self.term_smoothing
        with located(f"sex {counts.sex}"):
            full = fit_terms(improvement, weights, smoothing)
        variants = {
            name: fit_terms(improvement, weights, smoothing, without)
            for name, without in (("ap", "cohort"), ("pc", "age"))
        }
        observations = int(np.count_nonzero(weights))
        tests = [
            likelihood_ratio_test(f"{name}_against_apc", terms, full, observations)
            for name, terms in variants.items()
            if min(terms.squared_error, full.squared_error) > 0
        ]
        smoothed = self.smooth(counts, "period")
        parameters = [
            *smoothed.parameters,
            *full.raw.parameters(counts.ages, counts.years[1:], "crude_", full.support),
            *full.smoothed.parameters(counts.ages, counts.years[1:], weights=full.support),
            *(Parameter(f"dimension_{name}", terms.dimension) for name, terms in ({"apc": full} | variants).items()),
        ]
        return FittedSex(counts, Surface(closed(smoothed.q, counts, closing), smoothed.fit, parameters, tests), full)

    def _history(self, past: FittedSex, group: Counts, age: int, closing: Closing) -> History:
        counts = past.counts
        reference, own = (observed_expectancy(one, age, closing) for one in (group, counts))
        return History(reference, own, float(expectancy(past.surface.q[-1, age - counts.ages[0] :])))

    def _paths(
        self, histories: Mapping[str, History], futures: Mapping[str, FutureImprovement], years: Ints
    ) -> dict[str, TargetPath]:
        paths = self.life_expectancy.paths(histories, years, partial(gap_under_common_terms, futures, years))
        shift = self.stress.by_year(len(years)) if self.stress else 0
        return {sex: replace(path, target=path.target + shift) for sex, path in paths.items()}

    def _future(self, past: FittedSex, shared_age_terms: Floats, years: int, target_age: int) -> FutureImprovement:
        """Above the fitted ages, improvement falls in a line to zero at the age that closes the table."""
        terms, fitted, start = past.terms.smoothed, past.counts.ages, past.surface.q[-1]
        ages = ages_of(start, past.counts)
        share = phased_in(self.age_convergence_years, years)[:, None]
        by_age = terms.age * (1 - share) + shared_age_terms * share
        by_age = np.pad(by_age, ((0, 0), (0, len(ages) - len(fitted))), mode="edge")
        youngest = max(self.youngest_cohort_age, int(fitted[past.terms.support.age > 0][0]))
        by_cohort = terms.cohort[::-1][: len(fitted)] * cohort_credibility(fitted, youngest)
        by_cohort = np.pad(by_cohort, (0, len(ages) - len(fitted)))
        taper = np.clip((ages[-1] - ages) / max(ages[-1] - fitted[-1], 1), 0, 1)
        return FutureImprovement(
            start, by_age + along_cohorts(np.tile(by_cohort, (years, 1))), taper, target_age - int(ages[0])
        )


def _close_men_not_below_women(men: FittedSex, women: FittedSex) -> FittedSex:
    """Keep men's closed rates at or above women's. Each sex is closed by its own curve, and the two often cross."""
    q, fitted = men.surface.q.copy(), len(men.counts.ages)
    q[:, fitted:] = np.maximum(q, women.surface.q)[:, fitted:]
    return replace(men, surface=replace(men.surface, q=q))


def _expectancy_rows(history: History, path: TargetPath, fitted_years: Ints, age: int) -> Iterator[Parameter]:
    years = np.arange(fitted_years[0], fitted_years[-1] + len(path.target) + 1)
    for name, values in (
        ("observed_life_expectancy", np.pad(history.own, (0, len(path.target)), constant_values=np.nan)),
        ("reference_life_expectancy", np.concatenate([history.reference, path.reference])),
        ("target_life_expectancy", np.pad(path.target, (len(fitted_years), 0), constant_values=np.nan)),
    ):
        yield Parameter(name, values[~np.isnan(values)], "calendar_year", years[~np.isnan(values)])
    yield Parameter("life_expectancy_age", float(age))
    yield from (Parameter(name, value) for name, value in path.in_force.items())


def _findings(past: FittedSex) -> Iterator[Finding]:
    counts, terms = past.counts, past.terms
    if len(thin := counts.ages[terms.support.age == 0]):
        yield Finding(
            "ages_without_improvement",
            f"For sex {counts.sex}, {len(thin)} of the ages (first: {thin[0]}) seldom or never have {MIN_DEATHS} "
            "expected deaths a year. They take their age terms from the ages beside them. Narrow `ages`.",
            effect=missing_data_effect(counts, np.isin(counts.ages, thin)),
        )
    if (largest := np.abs([*terms.smoothed.age, *terms.smoothed.cohort]).max()) > LARGEST_PLAUSIBLE_TERM:
        yield Finding(
            "noisy_terms",
            f"For sex {counts.sex}, an age or cohort term reaches {largest:.0%} a year, which is likely noise. "
            "Leave out thin ages, set `term_smoothing`, or borrow a group's terms with `terms: reference`.",
        )


def _men_held_findings(rates: Mapping[str, Floats], counts: Counts, years: Ints) -> Iterator[Finding]:
    if {"M", "F"} <= set(rates) and len(held := np.argwhere((rates["M"] == rates["F"])[:, : len(counts.ages)])):
        year, age = held[0]
        yield Finding(
            "men_held_at_womens_rates",
            f"Men's rates would fall below women's in {len(held):,} cells, first at age {counts.ages[age]} in "
            f"{years[year]}, and are held level with them there.",
        )
