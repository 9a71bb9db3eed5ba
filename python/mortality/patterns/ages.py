"""Mortality that flattens or falls at high ages, and ages that are recorded at a cap."""

import numpy as np
import pandas as pd

from mortality.core.arrays import Floats
from mortality.core.findings import MATERIAL
from mortality.patterns.baseline import MIN_DEATHS, Comparison, critical_score, regression
from mortality.patterns.book import BookTotals, Review, departure
from mortality.patterns.force import AGEING, MAX_FORCE, Baseline

FIRST_OLD_AGE = 75
"""Below this age mortality may really fall, as where ill-health pensioners give way to others. In a younger book the
old ages are those of the last quarter of its deaths."""
FITTED_AGES = 20
BEND = 0.002
"""The prior standard deviation of the coefficient of the squared age in log mortality."""
SLOWEST_AGEING, LOWEST_PLATEAU = 0.04, 0.3
"""Real mortality rises by at least this share a year of age, until its force has reached this level."""
LEVEL_VARIATION = 0.04**2
"""How far real mortality strays from a smooth curve."""


def check_old_ages(book: BookTotals, review: Review) -> BookTotals:
    """Hold the ages from each old age on against the twenty before it. Return the book without those that fail."""
    cells = book.cells
    # Exposure is weighted by every term of the baseline but that of age, so that a changing mix cannot bend the curve.
    mix = book.baseline.force(cells.assign(age=60)) * cells["exposure_years"]
    totals = cells.assign(mix=mix * cells["exposure_years"].sum() / mix.sum()).groupby("age")[["deaths", "mix"]].sum()
    ages, deaths, exposure = totals.index.to_numpy(float), totals["deaths"].to_numpy(), totals["mix"].to_numpy()
    first = max(50, min(FIRST_OLD_AGE, ages[np.searchsorted(deaths.cumsum(), 0.75 * deaths.sum())]))

    def extrapolated(cut: float) -> tuple[Floats, Floats, float]:
        """The likely and the least plausible force at each age, and the variance of the logarithm of their level."""
        terms, fitted = (
            [(ages - cut, *AGEING), ((ages - cut) ** 2, 0, BEND)],
            (ages < cut) & (ages >= cut - FITTED_AGES),
        )
        line, curve = (regression(list(terms[:count]), deaths, exposure).fit(fitted) for count in (1, 2))
        level, slope = min(np.exp(line.coefficients[0]), 0.9 * MAX_FORCE), max(line.coefficients[1], SLOWEST_AGEING)
        odds = level / (MAX_FORCE - level) * np.exp(slope * (ages - cut))
        # Where ageing slows down, a straight line ends too high, so the least plausible force starts from a curve.
        least = np.minimum(np.exp(curve.coefficients[0] + SLOWEST_AGEING * (ages - cut)), LOWEST_PLATEAU)
        return MAX_FORCE * odds / (1 + odds), least, curve.covariance[0, 0] + LEVEL_VARIATION

    lines = {
        cut: extrapolated(cut)
        for cut in ages[ages >= first]
        if deaths[(ages < cut) & (ages >= cut - FITTED_AGES)].sum() >= MIN_DEATHS
    }
    end, likely = np.inf, None
    while cuts := [cut for cut in lines if cut < end]:
        tails = [(ages >= cut) & (ages < end) for cut in cuts]
        scores = [
            Comparison(deaths[tail].sum(), (exposure * lines[cut][1])[tail].sum(), lines[cut][2]).score()
            for cut, tail in zip(cuts, tails, strict=True)
        ]
        # Neighbouring tails share most of their data, so five of them count as one part.
        if -min(scores) < critical_score(len(lines) / 5):
            break
        # The fault starts before it is beyond doubt, at the age from which a seventh of the deaths or more are lacking.
        worst = cuts[int(np.argmin(scores))]
        near = [cut for cut in cuts if worst - 8 <= cut]
        likely = lines[near[0]][0]
        lacking = (exposure * likely * 6 / 7 - deaths) * (ages < end)
        end = max(near, key=lambda cut: lacking[ages >= cut].sum())
    by_age = pd.Series(book.baseline.expected(cells), cells["age"]).groupby(level=0).sum()
    rest, is_suspect = book, np.zeros(len(ages), bool)
    if likely is not None:
        tail = pd.DataFrame({"age": ages, "expected": exposure * likely})[ages >= end]
        part = Comparison(deaths[ages >= end].sum(), tail["expected"].sum())
        remedy = (
            "Some of these lives have probably died unreported, or have false birth dates. "
            + "mortality__suspect_records lists those without a death. " * (book.input == "policies")
            + f"Trace them, or leave these ages out with `quality: {{exclude: [{{age_above: {end - 1:.0f}}}]}}`."
        )
        fact = f"mortality flattens or falls at high ages: the ages {end:.0f} to {ages[-1]:.0f} have"
        finding = departure("old_ages_lack_deaths", fact, remedy, part, book, tail)
        review.add(f"inputs.{book.input}", finding)
        review.suspects.append({"code": finding.code, "alive_from_age": int(end)})
        rest, is_suspect = book.without(f"age >= {end}"), ages >= end
        by_age = pd.Series(rest.baseline.expected(cells), cells["age"]).groupby(level=0).sum()
        by_age[is_suspect] = tail["expected"].to_numpy()
    review.show("age", totals.assign(actual=deaths, baseline=by_age, is_suspect=is_suspect))
    return rest


def check_age_cap(book: BookTotals, review: Review) -> BookTotals:
    """Lives heap at the highest age, and die faster than it explains. Return the book without the ages from there on.

    For contracts that is the age at entry, and for grouped experience the age reached.
    """
    is_grouped = book.input == "experience"
    cells = book.cells.assign(part=book.cells["age"]) if is_grouped else book.parts.query("dimension == 'entry_age'")
    if cells.empty:
        return book
    ages = cells["part"].astype(float)
    # Each age at entry is measured by its first year of age, since the old have less time left to be exposed.
    sizes = cells["exposure_years"][cells["age"] <= ages + 1].groupby(ages).sum()
    # A few ages may have escaped the cap.
    cap = sizes.index[sizes >= 20 * (sizes.sum() - sizes.cumsum())].min()
    others = cells[ages < cap]
    if others["deaths"].sum() < MIN_DEATHS or sizes[cap] < 2 * sizes[sizes.index < cap].tail(3).max():
        return book
    baseline, heap = Baseline(others), cells[ages == cap]
    part = baseline.compare(heap)
    if part.score(1.1) < critical_score(1):
        return book
    times = sizes[cap] / sizes[sizes.index < cap].iloc[-1]
    fact = (
        f"{times:.1f} times as many lives {'have' if is_grouped else 'enter at'} the age {cap:.0f} as the age before "
        f"it, as if higher ages were recorded as {cap:.0f}. They have"
    )
    remedy = (
        "mortality__suspect_records lists them. " * (not is_grouped)
        + f"Give the true ages, or leave these ages out with `quality: {{exclude: [{{age_above: {cap - 1:.0f}}}]}}`."
    )
    finding = departure("ages_capped", fact, remedy, part, book, heap.assign(expected=baseline.expected(heap)))
    review.add(f"inputs.{book.input}", finding)
    if not is_grouped:
        review.suspects.append({"code": finding.code, "entry_age": int(cap)})
        totals = cells.assign(actual=cells["deaths"], baseline=baseline.expected(cells)).groupby(ages)
        review.show(
            "entry_age", totals[["actual", "baseline"]].sum().pipe(lambda one: one.assign(is_suspect=one.index == cap))
        )
    return book.without(f"age >= {cap}") if (finding.effect or 0) >= MATERIAL else book
