"""The recommended projection."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.numerics.families import Poisson
from mortality.projection.base import PathModel
from mortality.projection.data import Counts, Populations
from mortality.projection.models.recommended.paths import SamplingErrors, TrendPaths
from mortality.projection.models.recommended.rule import RULE, STANDARD_RATE, Rule
from mortality.projection.models.recommended.terms import (
    TrendTerms,
    fit_trend,
    long_term_improvement,
    past_misfit,
    projected_log_rates,
)
from mortality.projection.models.shared.trend_model import (
    TrendModel,
    YearlyRate,
    distinct_sexes,
    poisson_fit,
    span_settings,
)
from mortality.projection.result import Parameter, Projected, Simulator, Surface

CALIBRATED_YEARS = 25
RECENT_YEARS = 15
STATED_AGES = (65, 84)
FAR_FROM_STANDARD = 0.015
"""A population whose own improvement lies further than this from the standard is unlike those of the backtests."""
MEN_RAISED = 0.02
"""The share of men's deaths that keeping the sexes in order may add in the last fitted year without a question."""


class Recommended(PathModel, TrendModel):
    """Recent improvement by age and cohort, which moves to a long-term rate that the sexes share. The default."""

    rule: ClassVar[Rule] = RULE

    model: Literal["recommended"] = "recommended"
    standard_rate: YearlyRate = STANDARD_RATE
    """The standard yearly improvement up to age 75; it falls to a fifth at 100. 2% is that of rich countries."""
    standard_weight: float = Field(default=RULE.standard_weight, ge=0, le=1)
    """The weight of the standard in the long-term improvement. The rest is the population's own."""
    order_sexes: bool = True
    """Whether men's rates are raised to women's where they would lie below."""

    def _run(self, populations: Populations, horizon: int, with_excess: bool) -> Projected:
        """Both sexes are projected, so that asking for one does not change its rates."""
        wanted = self.data(populations)
        counts = next(iter(wanted.values()))
        sexes = [
            sex for sex, one in populations[counts.population].items() if _is_fitted_together(one, list(wanted), counts)
        ]
        both = self.model_copy(update={"sexes": sexes, **span_settings(counts)})
        projected = super(Recommended, both)._run(populations, horizon, with_excess)
        if self.order_sexes and sexes[:2] == ["M", "F"]:
            projected = _men_not_below_women(projected, both.data(populations)["M"])
        if sexes == list(wanted):
            return projected
        simulator = projected.simulator and partial(_of_sexes, projected.simulator, list(map(sexes.index, wanted)))
        return replace(projected, surfaces={sex: projected.surfaces[sex] for sex in wanted}, simulator=simulator)

    def remedies(self, populations: Populations) -> dict[str, dict[str, Any]]:
        return {"far_from_standard": {"standard_weight": 0}, "sexes_reversed": {"order_sexes": False}}

    def project(self, populations: Populations, horizon: int) -> Projected:
        data, rule = self.data(populations), replace(self.rule, standard_weight=self.standard_weight)
        years = next(iter(data.values())).years[np.all([one.observed.any(axis=1) for one in data.values()], axis=0)]
        if len(years) < self.min_years:
            raise MortalityError(f"the sexes share {len(years)} years with data. The model needs {self.min_years}.")
        first, last = int(years[0]), int(years[-1])
        terms = {sex: fit_trend(counts.within(years=(first, last)), rule) for sex, counts in data.items()}
        long_term = long_term_improvement(distinct_sexes(terms), rule, self.standard_rate)
        log_rates = np.array([projected_log_rates(one, long_term, rule, horizon - last) for one in terms.values()])
        past, surfaces = last - first + 1, {}
        for own, (sex, one) in zip(log_rates, terms.items(), strict=True):
            own[:past] += past_misfit(one, own[:past])
            surfaces[sex] = _surface(one, Poisson().q(own), long_term)
        counts = next(iter(terms.values())).counts
        paths = TrendPaths(log_rates[:, past:], counts.ages, list(map(SamplingErrors.of, terms.values())), rule.spread)
        findings = list(self._findings(dict(zip(terms, log_rates[:, :past], strict=True)), counts.ages, long_term))
        return Projected(counts.population, counts.ages, np.arange(first, horizon + 1), last, surfaces, paths, findings)

    def _findings(self, past: dict[str, Floats], ages: Ints, long_term: Floats) -> Iterator[Finding]:
        """State the pace of improvement, and say if it is unusual. `past` holds each sex's fitted ln m."""
        years = len(next(iter(past.values())))
        recent = min(years, RECENT_YEARS)
        stated = (ages >= STATED_AGES[0]) & (ages <= STATED_AGES[1])
        stated |= not stated.any()
        own = {sex: -np.polyfit(range(recent), one[-recent:, stated].mean(axis=1), 1)[0] for sex, one in past.items()}
        pace = (
            f"At ages {ages[stated][0]} to {ages[stated][-1]}, mortality fell in the last {recent} years by "
            f"{' and '.join(f'{rate:.1%} ({sex})' for sex, rate in own.items())} a year. The projection moves to "
            f"{long_term[stated].mean():.1%}, with a weight of {self.standard_weight:.0%} (`standard_weight`) on a "
            f"standard of {self.standard_rate:.1%} (`standard_rate`)."
        )
        chosen = (self.standard_rate, self.standard_weight) != (STANDARD_RATE, RULE.standard_weight)
        if not chosen and abs(max(own.values()) - self.standard_rate) > FAR_FROM_STANDARD:
            yield Finding("far_from_standard", f"{pace} That standard may not suit this population. Set either key.")
        else:
            yield Finding("recommended_trend", pace)
        if years < CALIBRATED_YEARS:
            message = f"The fit has {years} years. The rule was tested on {CALIBRATED_YEARS} or more."
            yield Finding("short_history", message)


def _is_fitted_together(one: Counts, wanted: Sequence[str], fitted: Counts) -> bool:
    """Whether this sex enters the fit: it is wanted, or it is the other of M and F and covers the fitted cells."""
    if one.sex in wanted or one.sex == "U" or list(wanted) == ["U"]:
        return one.sex in wanted
    needed = fitted.years[fitted.observed.any(axis=1)]
    spanned = np.isin(fitted.ages, one.ages).all() and np.isin(fitted.years, one.years).all()
    return bool(spanned and np.isin(needed, one.years[one.deaths.any(axis=1)]).all())


def _surface(terms: TrendTerms, q: Floats, long_term: Floats) -> Surface:
    counts = terms.counts
    births = counts.years[0] - counts.ages[-1] + np.arange(len(terms.cohort))
    parameters = [
        Parameter("a", terms.level, "age", counts.ages),
        Parameter("recent_improvement", terms.improvement, "age", counts.ages),
        Parameter("long_term_improvement", long_term, "age", counts.ages),
        Parameter("k", terms.period, "calendar_year", counts.years),
        Parameter("g", terms.cohort, "birth_year", births),
    ]
    fit = poisson_fit(counts, q[: len(counts.years)], 0, terms.converged, terms.iterations)
    return Surface(q, replace(fit, parameters=None), parameters)


def _men_not_below_women(projected: Projected, counts: Counts) -> Projected:
    """Raise men's rates to women's wherever they lie below, on the paths too. `counts` holds the men's data."""
    men, women, findings = projected.surfaces["M"], projected.surfaces["F"], list(projected.findings)
    q, year = np.maximum(men.q, women.q), projected.last_fitted_year
    lives = counts.exposure[year - counts.years[0]]
    before, after = (lives @ rates[year - projected.years[0], : len(lives)] for rates in (men.q, q))
    if after > before * (1 + MEN_RAISED):
        message = (
            f"Men's rates lie below women's. Raising them to those adds {after / before - 1:.0%} to men's deaths in "
            f"{year}. Check `sex_values`; if the data is right, set `order_sexes: false`."
        )
        findings.append(Finding("sexes_reversed", message, deaths=float(after - before)))
    simulator = projected.simulator and partial(_ordered_paths, projected.simulator)
    surfaces = {**projected.surfaces, "M": replace(men, q=q)}
    return replace(projected, surfaces=surfaces, simulator=simulator, findings=findings)


def _ordered_paths(simulator: Simulator, count: int, seed: int, years: int) -> Iterator[Floats]:
    for chunk in simulator(count, seed, years):
        np.maximum(chunk[:, 0], chunk[:, 1], out=chunk[:, 0])
        yield chunk


def _of_sexes(simulator: Simulator, kept: list[int], count: int, seed: int, years: int) -> Iterator[Floats]:
    return (chunk[:, kept] for chunk in simulator(count, seed, years))
