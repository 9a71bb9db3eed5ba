"""Years whose deaths lie far off the trend of the years before them, at all ages or at some."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.core.findings import Finding
from mortality.core.settings import MAX_AGE
from mortality.projection.data import Counts, shared_span

BANDS = (0, 15, 45, 65, 80, MAX_AGE + 1)
TREND_YEARS = 10
FEWEST_TREND_YEARS = 4
USUAL_MISS, USUAL_MISS_WEIGHT = 0.015, 5
"""The standard deviation of a year about the trend before it, and how many years of data that belief is worth."""
LONGEST_EXCESS, LONGEST_DEFICIT = 6, 3
"""More years off the trend in a row are a new trend."""
LAST_YEARS = 3
"""So many years at the end set the start of a projection."""
PANDEMIC, AFTERMATH = range(2020, 2023), range(2023, 2025)
"""The years of COVID-19, and those in which its excess lingered in some countries."""
SEARCHED_YEARS, OLDEST_SEARCHED = 50, 100


@dataclass(frozen=True)
class Limit:
    """A year is off the trend if it passes both."""

    standard_deviations: float
    share: float


ALL_AGES, SOME_AGES = Limit(3.0, 0.055), Limit(4.5, 0.12)
FOLLOWING = 0.5
"""The share of those limits that holds for an excess in the pandemic, or directly after an unusual or empty year."""
DEFICIT = 1.3
"""The factor on them for a deficit: mortality often falls in steps, while a missing month takes 8% of the deaths."""
FIRST_YEAR_SHARE = 0.12
"""A first year moves only the drift, by its miss over the number of years."""


@dataclass(frozen=True)
class OffTrend:
    year: int
    ages: str
    share: float
    deaths: float

    def __str__(self) -> str:
        return f"{self.year} ({self.share:+.0%}{self.ages})"


def pandemic_years(sexes: Sequence[Counts]) -> tuple[int, ...]:
    """The years in which one population's deaths lie above their trend because of COVID-19."""
    (first_age, last_age), (first, last) = shared_span([c.ages for c in sexes]), shared_span([c.years for c in sexes])
    ages, years = (first_age, min(last_age, OLDEST_SEARCHED)), (max(first, PANDEMIC[0] - SEARCHED_YEARS), last)
    if last < PANDEMIC[0] or ages[0] > ages[1] or years[0] > years[1]:
        return ()
    data = [one.within(ages, years) for one in sexes if one.sex != "U" or len(sexes) == 1]
    shares = {one.year: one.share for one in off_trend(data) if one.year in PANDEMIC}
    if not any(share > 0 for share in shares.values()):
        return ()
    # One year of excess shows that the pandemic struck. A year with far too few deaths is incomplete, not a shock.
    found = [year for year in PANDEMIC if year <= last and shares.get(year, 0) >= 0]
    for year in AFTERMATH:
        found += [o.year for o in off_trend([c.without_years(found) for c in data]) if o.year == year and o.share > 0]
    return tuple(found)


def unusual_years(data: Sequence[Counts]) -> Iterator[tuple[Finding, dict[str, list[int]]]]:
    """Each finding, with the years to add to `shock_years` and `exclude_years` in order to settle it.

    `data` holds the sexes of a fit, which are judged together.
    """
    years = data[0].years[np.any([one.observed.any(axis=1) for one in data], axis=0)]
    found = off_trend(data)
    if any(one.year in years[-LAST_YEARS:] for one in found):
        start = len(found) - 1
        while start and found[start].year - found[start - 1].year <= 2:
            start -= 1
        found, last = found[:start], found[start:]
        excess, deficit = ([one.year for one in last if (one.share > 0) == above] for above in (True, False))
        additions = {"shock_years": excess, "exclude_years": deficit}
        keys = [f"`{key}: {own}`" for key, own in additions.items() if own]
        finding = Finding(
            "unusual_last_years",
            f"Deaths lie far off the trend of the years before in {', '.join(map(str, last))}, and the projection "
            "takes its start and its trend from there. List a passing shock in `shock_years`, and an incomplete year "
            f"in `exclude_years`. Likely: {' and '.join(keys)}, beside any that you list already.",
            deaths=sum(abs(one.deaths) for one in last),
        )
        yield finding, additions
    first = [
        one for one in off_trend(data, backwards=True) if one.year == years[0] and abs(one.share) > FIRST_YEAR_SHARE
    ]
    for one in first:
        finding = Finding(
            "unusual_first_year",
            f"Deaths lie far off the trend of the later years in the first fitted year, {one}. "
            "Start `years` later, or list it in `shock_years` or `exclude_years`.",
            deaths=abs(one.deaths),
        )
        yield finding, {"exclude_years": [one.year]}
    if found:
        finding = Finding(
            "unusual_years",
            f"Deaths lie far off the trend of the years before in {', '.join(map(str, found))}. Ordinary years follow, "
            "so the start is sound; the trend and the intervals feel them. See `shock_years` and `exclude_years`.",
            deaths=sum(abs(one.deaths) for one in found),
        )
        yield finding, {}


def off_trend(data: Sequence[Counts], backwards: bool = False) -> list[OffTrend]:
    """Each year once: for all ages if it is off there, else for the first band of ages in which it is.

    `backwards` judges each year by the later ones, for all ages alone.
    """
    deaths = np.sum([one.deaths for one in data], axis=0)
    expected = np.sum([one.exposure * one.deaths.sum(0) / np.maximum(one.exposure.sum(0), 1e-300) for one in data], 0)
    ages, found = data[0].ages, dict[int, OffTrend]()
    bands = [inside for low, high in pairwise(BANDS) if (inside := (ages >= low) & (ages < high)).any()]
    for inside in [ages >= 0, *(bands if len(bands) > 1 and not backwards else [])]:
        label = "" if inside.all() else f" at ages {ages[inside][0]} to {ages[inside][-1]}"
        actual, usual = deaths[:, inside].sum(axis=1), expected[:, inside].sum(axis=1)
        held = np.flatnonzero(usual)[:: -1 if backwards else 1]
        for index, trend in _misses(data[0].years[held], actual[held], usual[held], SOME_AGES if label else ALL_AGES):
            year, died = int(data[0].years[held[index]]), float(actual[held[index]])
            found.setdefault(year, OffTrend(year, label, died / trend - 1, died - trend))
    return [found[year] for year in sorted(found)]


def _misses(years: Ints, deaths: Floats, usual: Floats, limit: Limit) -> list[tuple[int, float]]:
    """The place of each year that is off the trend, with the deaths that the trend gives it.

    `usual` holds the deaths at fixed rates by age, so that ln(deaths / usual) is the level of mortality. The trend is
    the line through that level in the ordinary years before. The scale is the median miss of such lines.
    """
    level = np.log((deaths + 0.5) / usual)

    def line(index: int, before: Sequence[int]) -> float:
        time, values = years[before[-TREND_YEARS:]] - years[index], level[before[-TREND_YEARS:]]
        centred = time - time.mean()
        return float(values.mean() - time.mean() * (centred @ values) / (centred @ centred))

    judged = range(FEWEST_TREND_YEARS, len(years))
    if not judged:
        return []
    typical = 1.4826 * np.median([abs(level[index] - line(index, range(index))) for index in judged])
    variance = np.average([typical**2, USUAL_MISS**2], weights=[len(judged), USUAL_MISS_WEIGHT])
    ordinary, off = list(range(FEWEST_TREND_YEARS)), list[tuple[int, float]]()
    for index in judged:
        trend, gap = line(index, ordinary), abs(int(years[index] - years[ordinary[-1]]))
        expected, miss = float(usual[index] * np.exp(trend)), level[index] - trend
        deviation = np.sqrt(max(variance, 2 / expected) * (gap + 3) / 4)
        factor = DEFICIT if miss < 0 else FOLLOWING if gap > 1 or years[index] in PANDEMIC else 1
        if abs(miss) <= factor * max(limit.standard_deviations * deviation, limit.share):
            ordinary.append(index)
        elif index - ordinary[-1] > (LONGEST_DEFICIT if miss < 0 else LONGEST_EXCESS):
            off, ordinary = [one for one in off if one[0] < ordinary[-1]], list(range(ordinary[-1] + 1, index + 1))
        else:
            off.append((index, expected))
    return off
