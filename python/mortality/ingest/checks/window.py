"""Narrow the window to the days that the records cover in full.

Days after the extract, outside the censuses, or in part of a month by which deaths are dated would add exposure
without the deaths that belong to it.
"""

import math
from calendar import monthrange
from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.ingest.checks.records import RecordSummary
from mortality.study.experience import Window

LOOK_BACK = 730
"""The days before a gap that show how often deaths occur."""
MIN_GAP = 14
"""Holidays and weekly booking leave gaps of fewer days than these."""
MIN_SURPRISE = 7.0
"""Minus the logarithm of the chance of so long a gap: about 1 in 1,000."""
STRAY = 3.0
"""What each later day with a death takes from the surprise, so that a few mistyped dates do not hide the gap."""
QUIET_END_CHANCE = 0.002
"""A window that ends without any exit is asked about where that is less likely than this."""
REPORTING_DAYS = 182
"""Deaths that stop no longer than this before the extract are taken to be reported late."""


def covered_window(
    window: Window, policies: RecordSummary, claims: RecordSummary, censuses: Sequence[date], extract_date: date | None
) -> tuple[Window, list[Finding]]:
    """The part of the window that counts, and the findings that say why. `extract_date` is the study's, if any.

    Deaths that thin out just before a known extract are late, which is no reason to cut the window. They give the
    finding `extract_too_early`, whose effect the models weigh together with the allowance for late reports.
    """
    deaths, findings = policies.deaths | claims.deaths, []
    known_until = extract_date or claims.last_report

    def narrow(start: date, end: date, code: str, cause: str, effect: float = 0) -> None:
        nonlocal window
        start, end = max(start, window.start), min(end, window.end)
        if start > end:
            raise MortalityError(f"window: {cause}, which leaves nothing of {window.start} to {window.end}. Change it.")
        if (start, end) != (window.start, window.end):
            lost = _deaths_between(deaths, window.start, window.end) - _deaths_between(deaths, start, end)
            message = f"{cause}, so the window runs from {start} to {end}, and not from {window.start} to {window.end}."
            message += f" This leaves out {lost:,} deaths." * bool(lost)
            message += " The last day is an estimate: set window.end to the day of the extract." * bool(effect)
            findings.append(Finding(code, message, deaths=lost, effect=effect))
            window = Window(start=start, end=end)

    if len(censuses) > 1:
        first, last = census_span(censuses)
        cause = f"the censuses show who was in force only from {censuses[0]} to {censuses[-1]}"
        start = first if window.start < censuses[0] else window.start
        end = last if window.end > censuses[-1] + timedelta(1) else window.end
        narrow(start, end, "window_outside_censuses", cause)
    # A single census is the extract itself, unless its members were followed after it.
    if len(censuses) == 1 and deaths and max(deaths) <= censuses[0] and not extract_date:
        extract_date = censuses[0]
    if extract_date:
        narrow(window.start, extract_date, "window_past_extract", f"the extract is of {extract_date}")
    survivors = policies.in_force - max(0, claims.deaths.total() - policies.deaths.total())
    period_months = claims.period_months if claims.deaths else policies.period_months
    by_day = _spread_over_periods(deaths, period_months) if period_months else deaths
    stop = deaths_stop(by_day, window.start, window.end, survivors) if survivors > 0 else None
    if stop and known_until and window.end - timedelta(MIN_GAP) <= known_until <= stop[0] + timedelta(REPORTING_DAYS):
        lacking = stop[1] / _deaths_between(by_day, window.start, window.end)
        findings.append(Finding("extract_too_early", "", effect=lacking))
    elif stop:
        if period_months:  # The extract may be of any day in the last month or year that has deaths.
            end = whole_periods(stop[0], stop[0], period_months)[1]
            doubt = 15 * period_months / ((end - window.start).days + 1)
        else:
            end, doubt = _last_covered_day(deaths, window.start, stop[0], max([stop[0], *policies.exits]))
        cause = f"the deaths all but stop after {stop[0]:%B %Y}, although about {stop[1]:,.0f} more would be expected"
        strays = _deaths_between(by_day, end + timedelta(1), window.end) / _deaths_between(by_day, window.start, end)
        narrow(window.start, end, "window_past_extract", cause, max(doubt, strays))
    elif survivors > 0 and not (extract_date or len(censuses) > 1 or policies.has_rough_exits):
        findings += _quiet_end(policies, deaths, window)
    if period_months:
        # All the deaths of a month or a year fall on one side of a day within it, but only part of its exposure does.
        start = whole_periods(window.start, window.start - timedelta(1), period_months)[1] + timedelta(1)
        end = whole_periods(window.end + timedelta(1), window.end, period_months)[0] - timedelta(1)
        narrow(
            start,
            end,
            "window_splits_dates",
            f"deaths are dated by their {'month' if period_months == 1 else 'year'} alone",
        )
    return window, findings


def census_span(censuses: Sequence[date]) -> tuple[date, date]:
    """The first and last day between the censuses. One on the first of a month counts at the start of that day."""
    first, last = censuses[0], censuses[-1]
    return first + timedelta(first.day > 1), last - timedelta(last.day == 1)


def deaths_stop(
    deaths: Counter[date], start: date, end: date, survivors: float = math.inf
) -> tuple[date, float] | None:
    """The day after which deaths all but stop, and how many the days up to `end` then lack.

    If n days with deaths fall at random in a span and the gap after it, none falls in the gap with the chance
    (span / (span + gap))^n. Days are counted, not deaths, as many files date all of a month's deaths on one day.
    In a book that is dying out, the gap is shortened by the share of the span's lives who are still alive in it.
    """
    days = sorted(one for one in deaths if start <= one <= end)
    if not days:
        return None
    numbers, before = np.array([one.toordinal() for one in days]), np.cumsum([0, *(deaths[one] for one in days)])
    span, gap = np.minimum(LOOK_BACK, numbers - start.toordinal() + 1), end.toordinal() - numbers
    first, upto = np.searchsorted(numbers, numbers - span, side="right"), np.arange(1, len(days) + 1)
    in_span, later = before[upto] - before[first], before[-1] - before[upto]
    gap_to_span = gap / span / (1 + in_span / 2 / (survivors + later))
    surprise = (upto - first) * np.log1p(gap_to_span) - STRAY * (len(days) - upto)
    best = int(np.argmax(np.where(gap >= MIN_GAP, surprise, -np.inf)))
    if gap[best] < MIN_GAP or surprise[best] < MIN_SURPRISE:
        return None
    return days[best], float(in_span[best] * gap_to_span[best] - later[best])


def whole_periods(first: date, last: date, period_months: int) -> tuple[date, date]:
    """From the start of the first day's month or year to the end of the last one's, for periods of 1 or 12 months."""
    month = last.month + -last.month % period_months
    end = date(last.year, month, monthrange(last.year, month)[1])
    return date(first.year, first.month - (first.month - 1) % period_months, 1), end


def _deaths_between(deaths: Counter[date], start: date, end: date) -> int:
    return sum(count for day, count in deaths.items() if start <= day <= end)


def _spread_over_periods(deaths: Counter[date], period_months: int) -> Counter[date]:
    """Deaths that are dated by their month or year alone, laid evenly over its days."""
    spread = Counter[date]()
    for day, count in deaths.items():
        first, last = whole_periods(day, day, period_months)
        spread.update(first + (last - first) * ((number + 0.5) / count) for number in range(count))
    return spread


def _last_covered_day(deaths: Counter[date], start: date, last_death: date, last_exit: date) -> tuple[date, float]:
    """The likely day of the extract, and the share of the window by which that may be out.

    The extract lies within about three usual waits after the last death, and is most often of a month's end.
    """
    days = (last_death - start).days + 1
    wait = min(days, LOOK_BACK) / sum(start <= one and 0 <= (last_death - one).days < LOOK_BACK for one in deaths)
    last = last_exit if (last_exit - last_death).days <= 3 * wait else last_death
    month_end = whole_periods(last, last, 1)[1]
    if (month_end - last_death).days > 3 * wait:
        return last, 3 * wait / days
    next_month_is_possible = (month_end - last_death).days + 28 <= 5 * wait
    return month_end, wait / days * next_month_is_possible


def _quiet_end(policies: RecordSummary, deaths: Counter[date], window: Window) -> list[Finding]:
    """Too few deaths to show where the extract ends, but no date at all in the window's last fifth."""
    last = max([policies.last_entry or window.start, *policies.exits, *deaths])
    gap, days = (window.end - last).days, (window.end - window.start).days + 1
    if not deaths or not max(90, 0.2 * days) <= gap < days:
        return []
    # A small closed book may well see nothing for so long. One that took in contracts during the window hardly does.
    chance = (1 - gap / days) ** sum(day >= window.start for day in {*policies.exits, *deaths})
    if chance > QUIET_END_CHANCE and (policies.last_entry or window.start) <= window.start:
        return []
    lacking = _deaths_between(deaths, window.start, window.end) * gap / (days - gap)
    message = (
        f"no entry, exit or death is later than {last}, but the window runs on for {gap:,} days, to {window.end}. If "
        f"the extract ends there, those days add exposure and lack about {lacking:,.0f} deaths. Set window.end, or "
        "controls.extract_date, to the day of the extract."
    )
    return [Finding("window_past_extract", message, deaths=round(lacking, 1), effect=gap / (days - gap))]
