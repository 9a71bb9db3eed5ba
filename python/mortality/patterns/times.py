"""Deaths over time: months that lack deaths at the window's ends, years with a shock, and the seasons."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import xlogy

from mortality.core.arrays import Bools, Floats, Ints
from mortality.core.findings import MATERIAL, Finding
from mortality.patterns.baseline import MIN_DEATHS, Comparison, PoissonFit, critical_score, regression
from mortality.patterns.book import BookTotals, Review, departure, effects, with_ages
from mortality.patterns.force import TREND

MONTHLY_VARIATION, YEARLY_VARIATION = 0.06**2, 0.015**2
"""The variances by which weather and influenza move the logarithm of a month's mortality, and of a whole year's."""
SEASONS = 0.1
"""The prior standard deviation of the seasonal wave. Its mean is nil, since winter may fall in January or in July."""
PANDEMIC_YEARS = (2020, 2021, 2022)
"""An excess in these years is to be expected, so less evidence of it is needed."""

Kind = Literal["start", "end", "gap", "shock"]


class Spell(NamedTuple):
    """Consecutive steps of time that depart from the baseline."""

    kind: Kind
    steps: Bools


@dataclass
class Timeline:
    """Deaths in equal steps of time, and numbers in proportion to those that the lives' ages suggest."""

    months: Ints
    """The first month of each step, counted from January of the year 0."""
    deaths: Floats
    risk: Floats
    step_months: int = 1

    def __post_init__(self) -> None:
        time = (self.months + self.step_months / 2) / 12
        waves = [wave(2 * np.pi * time) * (self.step_months < 12) for wave in (np.cos, np.sin)]
        terms = [(time - time.mean(), *TREND), *((wave, 0, SEASONS) for wave in waves)]
        self.variation = MONTHLY_VARIATION / self.step_months
        weights = 1 / (1 + self.variation * self.risk * self.deaths.sum() / self.risk.sum())
        self.model = regression(list(terms), self.deaths, self.risk, weights)

    def compare(self, steps: Bools, sound: Bools) -> Comparison:
        """Hold some steps against the level, the trend and the seasons of the other sound ones."""
        part = self.model.compare(self.model.fit(sound & ~steps), steps)
        return part.with_variation(self.variation / steps.sum() + YEARLY_VARIATION)

    def spells(self) -> list[Spell]:
        """Set aside the spell that departs most, and look again, until the rest is sound."""
        sound, found = np.ones(len(self.deaths), bool), list[Spell]()
        while True:
            margins = [
                (sign * self.compare(spell.steps, sound).score(plausible) - critical, spell)
                for spell, sign, plausible, critical in self._candidates(sound)
                if spell.steps.any()
                and self.deaths[sound & ~spell.steps].sum() >= max(MIN_DEATHS, self.deaths[spell.steps].sum() / 2)
            ]
            margin, spell = max(margins, key=lambda one: one[0], default=(0, None))
            if spell is None or margin <= 0:
                return found
            found.append(self._fitted_to_the_change(spell, sound) if spell.kind in ("start", "end") else spell)
            sound = sound & ~found[-1].steps

    def _candidates(self, sound: Bools) -> Iterator[tuple[Spell, int, float, float]]:
        """Each with the sign of its departure, the ratio that is still plausible, and the score that it must pass."""
        years, places = self.months // 12, np.cumsum(sound)
        for kind, rank in ("start", places), ("end", places[-1] + 1 - places):
            empty = rank[sound & (self.deaths > 0)].min() - 1
            for length in sorted({empty, *np.rint(1.5 ** np.arange(np.log(places[-1]) / np.log(1.5)))}):
                # Over more than a year, a change of trend or of the lives' mix may well cost a quarter of the deaths.
                plausible = 0.95 if length * self.step_months <= 12 else 0.75
                yield Spell(kind, sound & (rank <= length)), -1, plausible, critical_score(4)  # type: ignore[arg-type]
        count = len(set(years))
        for year in sorted(set(years[sound])):
            critical = critical_score(1 if year in PANDEMIC_YEARS else 2 * count)
            yield Spell("shock", sound & (years == year)), 1, 1.02, critical
            yield Spell("gap", sound & (years == year)), -1, 0.9, critical_score(2 * count)
        for last in PANDEMIC_YEARS[1:]:
            yield Spell("shock", sound & (years >= PANDEMIC_YEARS[0]) & (years <= last)), 1, 1.02, critical_score(2)
        usual = self.model.expected(self.model.fit(sound))
        for length in (1, 3) if self.step_months == 1 else ():
            # Of the short gaps only the likeliest is tried, though it must pass as the worst of all.
            lacking = np.convolve((usual / 2 - self.deaths) * sound, np.ones(length), "same")
            steps = np.abs(np.arange(len(sound)) - lacking.argmax()) <= length // 2
            if places[steps].min() > 1 and places[steps].max() < places[-1]:
                yield Spell("gap", sound & steps), -1, 0.7, critical_score(2 * len(sound))

    def _fitted_to_the_change(self, spell: Spell, sound: Bools) -> Spell:
        """Move the inner edge of a thin start or end to where the deaths most likely change their level."""
        order = np.flatnonzero(sound)[:: 1 if spell.kind == "start" else -1]
        expected = self.model.expected(self.model.fit(sound & ~spell.steps))[order].cumsum()
        died = self.deaths[order].cumsum()
        gain = np.where(died < expected, xlogy(died, died / expected) + expected - died, 0)
        is_allowed = (died <= 2 / 3 * died[-1]) & (died[-1] - died >= MIN_DEATHS)
        return Spell(spell.kind, np.isin(np.arange(len(sound)), order[: np.argmax(gain * is_allowed) + 1]))

    def first_day(self, steps: Bools) -> date:
        return _first_day(self.months[steps].min())

    def last_day(self, steps: Bools) -> date:
        return _first_day(self.months[steps].max() + self.step_months) - timedelta(1)


def _first_day(month: int) -> date:
    return date(int(month) // 12, int(month) % 12 + 1, 1)


def timeline(book: BookTotals) -> Timeline | None:
    """By month where the deaths are dated so finely, and else by calendar year."""
    cells, baseline = book.cells.dropna(subset="calendar_year"), book.baseline
    if cells.empty:
        return None
    years = cells.assign(
        risk=baseline.expected(cells, without=("calendar_year",)),
        ultimate=baseline.expected(cells, without=("calendar_year", "duration", "is_deferred")),
    ).groupby("calendar_year")[["deaths", "risk", "ultimate"]].sum()  # fmt: skip
    if len(book.months):
        months = book.months.assign(risk=baseline.expected(with_ages(book.months)))
        months = months.groupby("month")[["deaths", "risk"]].sum()
        steps = months.index.to_numpy(int)
        # Deaths that are dated by their year, their quarter or a census fall in a few months of every year.
        in_four_months = np.sort(np.bincount(steps % 12, months["deaths"], 12))[-4:].sum()
        if len(steps) <= 6 or in_four_months < 0.9 * months["deaths"].sum():
            selection = np.interp((steps + 0.5) / 12, years.index + 0.5, years["risk"] / years["ultimate"])
            return Timeline(steps, months["deaths"].to_numpy(), months["risk"].to_numpy() * selection)
    return Timeline(12 * years.index.to_numpy(int), years["deaths"].to_numpy(), years["risk"].to_numpy(), 12)


def check_times(book: BookTotals, review: Review, is_end_reported: bool) -> None:
    """`is_end_reported` says that another decision already concerns the deaths at the window's end."""
    line = timeline(book)
    if line is None or len(line.deaths) < 2:
        return
    spells = line.spells()
    by_kind = {kind: np.zeros(len(line.deaths), bool) for kind in ("start", "end", "gap", "shock")}
    for spell in spells:
        by_kind[spell.kind] |= spell.steps
    sound = ~np.logical_or.reduce(list(by_kind.values()))
    fit = line.model.fit(sound)
    for kind, steps in by_kind.items():
        if steps.any() and not (kind == "end" and is_end_reported):
            review.add("window", _finding(book, line, kind, steps, line.model.compare(fit, steps)))
    if line.step_months == 1 and book.window and not (by_kind["start"] | by_kind["end"]).any():
        _check_seasons(book, review, line, fit, *book.window)
    totals = pd.DataFrame({"actual": line.deaths, "baseline": line.model.expected(fit), "is_suspect": ~sound})
    years = totals.groupby(line.months // 12).agg({"actual": "sum", "baseline": "sum", "is_suspect": "any"})
    review.show("calendar_year", years)
    if line.step_months == 1:
        review.show("month", totals.set_axis([f"{_first_day(month):%Y-%m}" for month in line.months]))


def _finding(book: BookTotals, line: Timeline, kind: str, steps: Bools, part: Comparison) -> Finding:
    first, last = line.first_day(steps), line.last_day(steps)
    years = sorted({int(month) // 12 for month in line.months[steps]})
    style = "%B %Y" if line.step_months == 1 else "%Y"
    span = " to ".join(dict.fromkeys([f"{first:{style}}", f"{last:{style}}"]))
    exclude = f"set `exclude_years: {sorted({*years, *book.excluded_years})}` under `window`"
    if kind == "shock":
        fact = f"mortality has a shock in {' and '.join(map(str, years))}, with"
        remedy = f"If it will not recur, {exclude}. If your table should hold it, accept the finding."
        return departure("shock_year", fact, remedy, part, book)
    if kind == "gap":
        is_run = np.ptp(line.months[steps]) < steps.sum() * line.step_months
        fact = f"deaths are lacking in {span if is_run else ' and '.join(map(str, years))}, with"
        remedy = f"Find the missing deaths, or {exclude}."
        return departure("period_lacks_deaths", fact, remedy, part, book)
    if kind == "start":
        cause = "Those who died before some day may have been purged from the file."
        remedy = f"set `start: {last + timedelta(1)}` under `window`"
    else:
        # Late reports trail off, so the months before those that show it lack some deaths too.
        trails = line.step_months == 1 and part.ratio > 0.15 and steps.sum() <= min(12, len(steps) / 4)
        end = _first_day(line.months[steps].min() - trails * steps.sum()) - timedelta(1)
        cause = "They may not have been reported yet."
        remedy = f"set `end: {end}` under `window`"
        remedy += ". Given claims with a `report_date`, the build allows for late reports" * (book.input == "policies")
    remedy = f"{cause} Find the missing deaths, or {remedy if book.input == 'policies' else exclude}."
    return departure("period_lacks_deaths", f"the window's {kind} lacks deaths, in {span}, with", remedy, part, book)


def _check_seasons(book: BookTotals, review: Review, line: Timeline, fit: PoissonFit, start: date, end: date) -> None:
    """A window of broken years holds more of one season than of another."""
    months = (end + timedelta(1) - start).days / 365.25 * 12
    wave, covariance = fit.coefficients[2:], fit.covariance[2:, 2:]
    expected = line.model.expected(fit)
    # The season's share of each month, scaled so that a whole year has the mean 1.
    season = np.exp(line.model.design[:, 2:] @ wave) / np.i0(np.hypot(*wave))
    ratio = float(expected.sum() / (expected / season).sum() - 1)
    gradient = expected @ line.model.design[:, 2:] / expected.sum()
    is_significant = ratio**2 > critical_score(2) ** 2 * (gradient @ covariance @ gradient)
    if abs(months - 12 * round(months / 12)) < 0.5 or abs(ratio) < MATERIAL or not is_significant:
        return
    whole = (pd.Timestamp(end + timedelta(1)) - pd.DateOffset(years=max(1, int(months // 12)))).date()
    more = "winter than summer" if ratio > 0 else "summer than winter"
    message = (
        f"the window holds {months:.0f} months, and so more {more}, while the book's mortality swings by "
        f"{np.hypot(*wave):.0%} with the seasons. {effects(ratio, book.baseline.annuity_change(1 + ratio))} "
        f"Observe whole years, as with `start: {whole}` under `window`."
    )
    deaths = round(abs(ratio) / (1 + ratio) * book.deaths, 1)
    review.add("window", Finding("unbalanced_seasons", message, deaths=deaths, effect=round(abs(ratio), 5)))
