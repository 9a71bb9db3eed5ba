"""Where an extract ends, as its deaths show it."""

from calendar import monthrange
from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from mortality.core.findings import Finding
from mortality.ingest.evidence import Evidence
from mortality.study.experience import Window

LOOK_BACK = 730
MIN_GAP = 14
"""Days. Holidays and weekly booking leave shorter gaps."""
MIN_SURPRISE = 7.0
"""Minus the logarithm of the chance of so long a gap: about 1 in 1,000."""
STRAY = 3.0
"""What each later day with a death takes from that, so that a few mistyped dates do not hide the gap."""


def deaths_stop(deaths: Counter[date], start: date, end: date) -> tuple[date, float] | None:
    """The day after which deaths all but stop, and how many the days up to `end` then lack.

    If n days with deaths fall at random in a span and the gap after it, none falls in the gap with the chance
    (span / (span + gap))^n. Days are counted, not deaths, as many files date all of a month's deaths on one day.
    """
    days = sorted(one for one in deaths if start <= one <= end)
    if not days:
        return None
    numbers, before = np.array([one.toordinal() for one in days]), np.cumsum([0, *(deaths[one] for one in days)])
    span, gap = np.minimum(LOOK_BACK, numbers - start.toordinal() + 1), end.toordinal() - numbers
    first, upto = np.searchsorted(numbers, numbers - span, side="right"), np.arange(1, len(days) + 1)
    surprise = (upto - first) * np.log1p(gap / span) - STRAY * (len(days) - upto)
    best = int(np.argmax(np.where(gap >= MIN_GAP, surprise, -np.inf)))
    if gap[best] < MIN_GAP or surprise[best] < MIN_SURPRISE:
        return None
    expected = (before[best + 1] - before[first[best]]) * gap[best] / span[best]
    return days[best], float(expected - (before[-1] - before[best + 1]))


def whole_periods(first: date, last: date, grain: int) -> tuple[date, date]:
    """From the start of the first day's month or year to the end of the last one's. `grain` counts their months."""
    month = last.month + -last.month % grain
    end = date(last.year, month, monthrange(last.year, month)[1])
    return date(first.year, first.month - (first.month - 1) % grain, 1), end


def _split_findings(policies: Evidence, claims: Evidence, window: Window) -> Iterator[Finding]:
    """All the deaths of a month or a year fall on one side of a day within it, and only part of its exposure."""
    if not (grain := claims.grain if claims.deaths else policies.grain):
        return
    deaths, split = policies.deaths | claims.deaths, {}
    for side, edge in enumerate((window.start, window.end)):
        period = whole_periods(edge, edge, grain)
        if period[side] != edge:
            split[period] = sum(size for one, size in deaths.items() if period[0] <= one <= period[1])
    if size := sum(split.values()):
        unit = "month" if grain == 1 else "year"
        yield Finding(
            "window_splits_dates",
            f"deaths are dated by their {unit} alone, and the window starts or ends within a {unit}. The {size:,} "
            f"deaths there count all or not at all, against part of the exposure. Let `window` hold whole {unit}s.",
            deaths=size,
        )


def extract_findings(policies: Evidence, claims: Evidence, window: Window, is_dated: bool) -> Iterator[Finding]:
    """With `is_dated` the day of the extract is known, and a small file's silence says nothing."""
    yield from _split_findings(policies, claims, window)
    deaths = policies.deaths | claims.deaths
    if policies.in_force <= claims.deaths.total() - policies.deaths.total() or not policies.in_force:
        return
    last = max([policies.last_day or window.start, *deaths])
    gap, days = (window.end - last).days, (window.end - window.start + timedelta(1)).days
    if stop := deaths_stop(deaths, window.start, window.end):
        (last, lacking), cause = stop, "the deaths all but stop after"
    elif not is_dated and deaths and 90 <= gap < days and gap >= 0.2 * days:
        lacking = sum(size for one, size in deaths.items() if one >= window.start) * gap / (days - gap)
        cause = "no entry, exit or death is later than"
    else:
        return
    yield Finding(
        "window_past_extract",
        f"{cause} {last}, but the window runs on for {(window.end - last).days:,} days, to {window.end}. If the "
        f"extract ends there, those days add exposure and lack about {lacking:,.0f} deaths. Set window.end to its day.",
        deaths=round(lacking, 1),
    )
