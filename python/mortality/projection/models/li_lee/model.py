"""The Li-Lee model as the Royal Dutch Actuarial Association fits it in AG2020."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, field_validator

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError, located
from mortality.core.findings import Finding
from mortality.core.settings import AgeRange, Name, YearRange
from mortality.numerics.families import Poisson
from mortality.projection.base import PathModel
from mortality.projection.closing import OLD_AGE, Closing
from mortality.projection.data import Counts, Populations, no_repeated_population, pooled
from mortality.projection.models.li_lee.series import JointSeries, LiLeePaths, spread_over
from mortality.projection.models.shared.trend_model import TrendModel, poisson_fit
from mortality.projection.models.stochastic.fitter import Solution, maximise
from mortality.projection.models.stochastic.structure import Cells, Start, Structure, weigh
from mortality.projection.result import Parameter, Projected, Surface

LEE_CARTER = Structure(Poisson(), loadings=None, age_term=True)
HIGHEST_PERSISTENCE = 0.99
"""An estimate beyond this is held at it: from 1 on, the population would leave its group for good."""
LONGEST_EXTENSION = 5
PANDEMIC_AGES = (55, 90)
CLOSING_AGES, CLOSED_AT = 11, 121
"""AG2020 regresses on the ages 80 to 90, and has rates up to 120."""


@dataclass(frozen=True, eq=False)
class TwoLevels:
    """One sex's fit: ln m = A + B K + alpha + beta kappa."""

    counts: Counts
    common: Solution
    own: Solution
    group_years: Ints
    own_years: Ints
    trend_years: Ints
    """The group's years with weight, and the later ones of the population."""
    trend: Floats
    """K in those years."""
    group_deviance: float
    borrowed: bool
    """Whether beta is B."""

    def log_rates(self) -> Floats:
        """In the fitted years, of shape (years, ages). Years without weight are interpolated."""
        years, common, own = self.counts.years, self.common.terms, self.own.terms
        indexes = np.interp(years, self.trend_years, self.trend), np.interp(years, self.own_years, own.k[:, 0])
        return common.a + own.a + np.column_stack(indexes) @ np.vstack([common.b, own.b])


class LiLee(TrendModel, PathModel):
    """A group's Lee-Carter trend, and a deviation of the population's that reverts: the Dutch method of AG2020."""

    default_last_age: ClassVar[int] = 90

    model: Literal["li_lee"]
    group: list[Name] = Field(min_length=1, max_length=200)
    """The populations whose summed deaths and exposure set the common trend. The population is usually among them."""
    ages: AgeRange | None = None
    """The first and last age to fit. By default, those of the data up to 90."""
    years: YearRange | None = None
    """The years of the population's deviation. By default, its last 50, as far as the group has them."""
    group_years: YearRange | None = None
    """The years of the group's trend. By default, the last 50 that all members have, or from the first of `years`."""
    closing: Closing | Literal[False] | None = None
    """How to close the high ages, or false to leave them open. By default, from the 11 highest ages on to 120."""
    deviation_pattern: Literal["own", "group"] = "own"
    """The deviation has an age pattern of its own or, for a population with few deaths, the group's."""
    persistence: float | None = Field(default=None, ge=0, le=1)
    """The share of the deviation that lasts to the next year. By default it is estimated, and held below 0.99."""

    _each_once = field_validator("group")(no_repeated_population)

    def data(self, populations: Populations) -> dict[str, Counts]:
        data = super().data(populations)
        if self.years:
            return data
        first = max(int(one.years[0]) for sex in data for one in self._members(populations, sex))
        first, years = max(first, self.group_years[0] if self.group_years else 0), next(iter(data.values())).years
        span = int(np.clip(first, years[0], years[-1])), int(years[-1])
        return {sex: counts.within(years=span) for sex, counts in data.items()}

    def excess(self, deaths: Floats, expected: Floats, ages: Ints) -> Floats:
        """The pandemic term of AG2022: b(x) X(t) by Poisson likelihood at the ages 55 to 90, and 0 below them.

        Where the deaths do not determine it, the excess is smoothed as for any other model.
        """
        old = (ages >= PANDEMIC_AGES[0]) & (ages <= PANDEMIC_AGES[1])
        if old.any() and deaths[:, old].any(axis=0).all():
            structure, years = replace(LEE_CARTER, age_term=False), np.arange(len(deaths))
            cells = weigh(Counts("", "U", ages[old], years, deaths[:, old], expected[:, old]), structure, years, 0)
            with suppress(np.linalg.LinAlgError):
                terms = maximise(structure, cells, _start(cells, np.zeros(old.sum()))).terms
                return np.outer(terms.k, np.interp(ages, ages[old], terms.b[0], left=0))
        return super().excess(deaths, expected, ages)

    def closing_for(self, counts: Counts) -> Closing | None:
        first, last = int(counts.ages[0]), int(counts.ages[-1])
        if self.closing is None and last >= OLD_AGE:
            return Closing(fit_ages=(max(first, last + 1 - CLOSING_AGES), last), last_age=max(CLOSED_AT, last))
        return self.closing or None

    def _closed(self, projected: Projected) -> Projected:
        """`project` has closed the rates already, since the pandemic term is added to the closed ones."""
        return projected

    def project(self, populations: Populations, horizon: int) -> Projected:
        wanted, (fits, paths, findings) = self.data(populations), self._estimate(populations)
        counts, sexes = fits[0].counts, [fit.counts.sex for fit in fits]
        first, last = int(counts.years[0]), int(counts.years[-1])
        central = paths.rates(np.zeros((horizon - last, 1, 2 * len(fits))))[0]
        kept = [sexes.index(sex) for sex in wanted]
        surfaces = {sexes[index]: _surface(fits, index, paths.series, central[index]) for index in kept}

        def simulator(count: int, seed: int, years: int) -> Iterator[Floats]:
            return (chunk if len(kept) == len(fits) else chunk[:, kept] for chunk in paths(count, seed, years))

        years = np.arange(first, horizon + 1)
        projected = Projected(counts.population, counts.ages, years, last, surfaces, simulator, findings)
        return closing.apply(projected) if (closing := self.closing_for(counts)) else projected

    def with_its_group(
        self, populations: Populations, count: int, seed: int
    ) -> tuple[Self, list[Counts], Iterator[Floats]]:
        """For a refit on a simulated year: settings whose group is one population, its data, and the year's rates.

        The data is the population's and then the group's, each by sex. Where the group's ends early, it goes on as
        its trend expects. The rates come in chunks of shape (paths, data, 1, ages).
        """
        fits, paths, _ = self._estimate(populations)
        name, groups = f"the group of {fits[0].counts.population}", []
        for fit in fits:
            group, terms = self._pooled(fit.counts, populations), fit.common.terms
            group = group.within(years=(int(group.years[0]), int(fit.group_years[-1])))
            years = np.arange(group.years[0], fit.own_years[-1] + 1)
            later = np.interp(years[len(group.years) :], fit.trend_years, fit.trend)
            exposure = np.tile(group.exposure[-1], (len(later), 1))
            deaths = np.vstack([group.deaths, exposure * np.exp(terms.a + np.outer(later, terms.b[0]))])
            exposure = np.vstack([group.exposure, exposure])
            groups.append(replace(group, population=name, years=years, deaths=deaths, exposure=exposure))
        level = np.array([fit.common.terms.a for fit in fits])
        of_group = replace(paths, level=level, loadings=paths.loadings * [[1], [0]])
        rates = (np.hstack(pair) for pair in zip(paths(count, seed, 1), of_group(count, seed, 1), strict=True))
        span = int(groups[0].years[0]), int(groups[0].years[-1])
        settings = {"population": fits[0].counts.population, "group": [name], "group_years": span}
        return self.model_copy(update=settings), [*(fit.counts for fit in fits), *groups], rates

    def _estimate(self, populations: Populations) -> tuple[list[TwoLevels], LiLeePaths, list[Finding]]:
        data = list(self.with_both_sexes(populations).values())
        years = data[0].years[np.all([one.deaths.any(axis=1) for one in data], axis=0)]
        fits = [self._fit(one.within(years=(int(years[0]), int(years[-1]))), years, populations) for one in data]
        series, findings = self._series(fits)
        paths = LiLeePaths(
            series,
            np.array([*(fit.trend[-1] for fit in fits), *(fit.own.terms.k[-1, 0] for fit in fits)]),
            np.array([fit.common.terms.a + fit.own.terms.a for fit in fits]),
            np.array([np.vstack([fit.common.terms.b, fit.own.terms.b]) for fit in fits]),
        )
        return fits, paths, [*findings, *self._findings(fits)]

    def _members(self, populations: Populations, sex: str) -> list[Counts]:
        with located("group"):
            return [populations.counts(name, sex) for name in self.group]

    def _pooled(self, counts: Counts, populations: Populations) -> Counts:
        members, (start, end) = self._members(populations, counts.sex), (int(counts.years[0]), int(counts.years[-1]))
        last = min(end, *(int(one.years[-1]) for one in members))
        first = max(min(start, last + 1 - self.default_years), *(int(one.years[0]) for one in members))
        if self.group_years:
            first, last = self.group_years[0], min(self.group_years[1], end)
        if first > start or last < max(end - LONGEST_EXTENSION, first):
            raise MortalityError(
                f"the group has the years {first} to {last}, and the population {start} to {end}. The group must start "
                f"no later, and end at most {LONGEST_EXTENSION} earlier. "
                "Change `years`, `group_years` or `group`."
            )
        ages = int(counts.ages[0]), int(counts.ages[-1])
        with located("group"):
            return pooled([one.within(ages, (first, last)).without_years(self.left_out) for one in members])

    def _fit(self, counts: Counts, years: Ints, populations: Populations) -> TwoLevels:
        group = self._pooled(counts, populations)
        group_years = group.years[group.deaths.any(axis=1)]
        if len(group_years) < self.min_years or group_years[0] > years[0]:
            raise MortalityError(
                f"the members of `group` must all have data in {years[0]} and in {self.min_years} years. "
                "Change `years` or `group`."
            )
        with located("group"):
            cells = weigh(group, LEE_CARTER, group_years, 0)
            try:
                common = maximise(LEE_CARTER, cells)
            except np.linalg.LinAlgError:
                raise MortalityError(
                    f"the fit for sex {counts.sex} did not converge. Add populations, or leave out thin ages."
                ) from None
        k, later = common.terms.k[:, 0], years[years > group_years[-1]]
        trend = np.r_[k, k[-1] + (later - group_years[-1]) * (k[-1] - k[0]) / np.ptp(group_years)]
        trend_years = np.r_[group_years, later]
        own = weigh(counts, LEE_CARTER, years, 0)
        offset = common.terms.a + np.outer(np.interp(years, trend_years, trend), common.terms.b[0])
        deviation, borrowed = self._deviation(replace(own, exposure=own.exposure * np.exp(offset)), common.terms.b)
        deviance = float(Poisson().deviances(cells.deaths, cells.exposure, np.exp(cells.predictor(common.terms))).sum())
        return TwoLevels(counts, common, deviation, group_years, years, trend_years, trend, deviance, borrowed)

    def _deviation(self, cells: Cells, pattern: Floats) -> tuple[Solution, bool]:
        """The exposure of `cells` is the deaths that the group's rates expect. Also says whether beta is `pattern`."""
        start = _start(cells, np.log(cells.deaths.sum(axis=0) / cells.exposure.sum(axis=0)))
        if self.deviation_pattern == "own":
            with suppress(np.linalg.LinAlgError):
                return maximise(LEE_CARTER, cells, start), False
        return maximise(replace(LEE_CARTER, loadings=pattern), cells, start), True

    def _series(self, fits: list[TwoLevels]) -> tuple[JointSeries, list[Finding]]:
        years = np.arange(fits[0].trend_years[0], fits[0].trend_years[-1] + 1)
        group = np.column_stack([spread_over(years, fit.trend_years, fit.trend) for fit in fits])
        own = np.column_stack([spread_over(years, fit.own_years, fit.own.terms.k[:, 0]) for fit in fits])
        given, findings = np.full(len(fits), np.nan if self.persistence is None else self.persistence), []
        series = JointSeries.fit(group, own, given)
        while (beyond := np.flatnonzero(np.isnan(given) & (np.abs(series.a) > HIGHEST_PERSISTENCE))).size:
            for index in beyond:
                given[index] = np.copysign(HIGHEST_PERSISTENCE, series.a[index])
                message = (
                    f"For sex {fits[index].counts.sex}, {fits[0].counts.population} has not been returning to its "
                    f"group: the deviation's persistence is {series.a[index]:.3f}, and is held at {given[index]}. "
                    "So it drifts on for decades. Set `persistence`, or choose another `group` or other `years`."
                )
                findings.append(Finding("leaves_its_group", message))
            series = JointSeries.fit(group, own, given)
        return series, findings

    def _findings(self, fits: list[TwoLevels]) -> Iterator[Finding]:
        if (ended := fits[0].group_years[-1]) < (last := fits[0].own_years[-1]):
            message = (
                f"The last year with weight that all of `group` has is {ended}. Its trend is carried on to {last} by "
                "its mean yearly change, so whatever else happened since counts as the population's deviation."
            )
            yield Finding("group_trend_extended", message)
        for fit in fits:
            if fit.borrowed and self.deviation_pattern == "own":
                yield Finding(
                    "group_pattern_borrowed",
                    f"The deaths of sex {fit.counts.sex} do not determine an age pattern for the deviation from the "
                    "group, so it takes the group's, as with `deviation_pattern: group`.",
                )


def _start(cells: Cells, level: Floats) -> Start:
    """The first singular vector of the residuals about `level`: a fit to residuals can have several peaks."""
    expected = cells.exposure * np.exp(level)
    residuals = (cells.deaths - expected) / np.sqrt(np.where(expected > 0, expected, 1))
    pattern = np.linalg.svd(residuals, full_matrices=False)[2][:1] / np.sqrt(expected.mean(axis=0) + 1e-9)
    return Start(pattern, np.broadcast_to(level, expected.shape))


def _surface(fits: list[TwoLevels], index: int, series: JointSeries, future: Floats) -> Surface:
    fit, sexes = fits[index], len(fits)
    common, own, ages, fitted = fit.common.terms, fit.own.terms, fit.counts.ages, Poisson().q(fit.log_rates())
    shocks = [f"{name}_{one.counts.sex}" for name in ("K", "kappa") for one in fits]
    parameters = [
        *(Parameter(name, values, "age", ages) for name, values in (("A", common.a), ("B", common.b[0]))),
        *(Parameter(name, values, "age", ages) for name, values in (("alpha", own.a), ("beta", own.b[0]))),
        Parameter("K", fit.trend, "calendar_year", fit.trend_years),
        Parameter("kappa", own.k[:, 0], "calendar_year", fit.own_years),
        *(Parameter(name, getattr(series, name)[index]) for name in ("theta", "a", "c")),
        Parameter("group_deviance", fit.group_deviance),
        *(
            Parameter(f"covariance_{shocks[row]}_{other}", series.covariance[row, column])
            for row in (index, sexes + index)
            for column, other in enumerate(shocks)
        ),
    ]
    converged, size = fit.common.converged and fit.own.converged, fit.common.parameters + fit.own.parameters
    statistics = poisson_fit(fit.counts, fitted, size, converged, fit.own.iterations)
    return Surface(np.vstack([fitted, future]), statistics, parameters)
