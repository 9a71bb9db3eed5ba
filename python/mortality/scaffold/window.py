"""The days on which a file's deaths are fully recorded."""

from calendar import monthrange
from collections import Counter
from datetime import date, timedelta

import duckdb
import numpy as np

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError
from mortality.core.settings import FIRST_YEAR
from mortality.ingest.checks.window import deaths_stop, whole_periods
from mortality.ingest.plan import Plan
from mortality.patterns.force import AGEING
from mortality.patterns.times import Timeline


def draft_window(
    connection: duckdb.DuckDBPyConnection, policies: Plan, claims: Plan | None, extracted: date | None
) -> tuple[date, date, str]:
    """The first and the last day, and why. `extracted` is a day that every row gives as that of the extract."""
    deaths = policies.summary.deaths | (claims.summary.deaths if claims else Counter())
    today = date.today()
    usable = f"from ({policies.sql}) where entry_date between '{FIRST_YEAR}-01-01' and '{today}'"
    ((first, last_entry, last_exit, still_open),) = connection.sql(
        f"select min(entry_date), max(entry_date), max(exit_date) filter (exit_date <= '{today}'), "
        f"count(*) - count(exit_date) {usable}"
    ).fetchall()
    if first is None:
        raise MortalityError("no entry date can be read. Check that column, and set the window.")
    # An exit may be planned, and lie after the extract. It cannot where every row has one, and must serve
    # while no death is known.
    events = [
        last_entry,
        *(one for one in deaths if one <= today),
        *([last_exit] if last_exit and not (still_open and deaths) else []),
    ]
    start, last = first, max(events)
    end = extracted if extracted and extracted >= first else _rounded(last, len(deaths) / ((last - first).days + 1))
    why = "From the first entry to " + ("the day of the extract." if end == extracted else "the file's last date.")
    # Deaths that are dated by their month or year are judged by whole ones, of which the extract must not cut the last.
    if period_months := (claims or policies).summary.period_months:
        start, whole_end = whole_periods(start, end, period_months)
        is_cut = (end if end == extracted else today) < whole_end and whole_periods(end, end, period_months)[0] > start
        end = whole_periods(end, end, period_months)[0] - timedelta(1) if is_cut else whole_end
    months, run = np.arange(_month(start), _month(end) + 1), period_months or 1
    died = np.bincount(
        [_month(one) - months[0] for one in deaths.elements() if start <= one <= end], minlength=len(months)
    )
    if died.sum():
        by_step = np.reshape([died, _expected(connection, usable, months)], (2, -1, run)).sum(axis=2)
        early, late = (run * count for count in _thin_ends(months[::run], by_step[0], by_step[1], run))
        start = _first_day(months[early]) if early else start
        end = _first_day(months[-late]) - timedelta(1) if late else end
        # Deaths that are reported after the extract trail on for a while. New contracts do not.
        end = last_entry if late and not period_months and 0 < (end - last_entry).days <= 92 else end
        if stop := deaths_stop(deaths, start, end):
            end = whole_periods(stop[0], stop[0], period_months)[1] if period_months else stop[0]
        if early or late or stop:
            left_out = deaths.total() - sum(size for one, size in deaths.items() if start <= one <= end)
            why = f"The records run from {first} to {last}, but outside these days deaths are too few ({left_out:,})."
    return start, end, why


def _rounded(last: date, deaths_a_day: float) -> date:
    """The month's end, if a death would hardly be expected up to it."""
    month_end = last.replace(day=monthrange(last.year, last.month)[1])
    return month_end if (month_end - last).days * deaths_a_day < 3 else last


def _month(day: date) -> int:
    return 12 * day.year + day.month - 1


def _first_day(month: int) -> date:
    return date(month // 12, month % 12 + 1, 1)


def _expected(connection: duckdb.DuckDBPyConnection, usable: str, months: Ints) -> Floats:
    """Numbers in proportion to the expected deaths of each month. Entries and exits count half in their own month."""
    weight = f"exp({AGEING[0]} * ({months[0] // 12} - year(birth_date)))"
    changes = np.zeros(len(months) + 1)
    sound = f"{usable} and year(entry_date) - year(birth_date) between 0 and 110 and exit_date < entry_date is not true"
    for sign, column in ((1, "entry_date"), (-1, "exit_date")):
        query = f"select 12 * year({column}) + month({column}) - 1, sum({weight}) {sound} and {column} is not null"
        for month, size in connection.sql(f"{query} group by 1").fetchall():
            changes[min(month - int(months[0]), len(months))] += sign * size
    in_force = np.maximum(np.cumsum(changes) - changes / 2, 0)[:-1]
    return np.asarray(in_force * np.exp(AGEING[0] * (months - months[0]) / 12))


def _thin_ends(months: Ints, deaths: Floats, risk: Floats, step_months: int) -> tuple[int, int]:
    """How many steps lack deaths at the start and at the end, by the check that a build makes."""
    spells = Timeline(months, deaths, risk + 1e-9, step_months).spells()
    early, late = (sum(int(one.steps.sum()) for one in spells if one.kind == kind) for kind in ("start", "end"))
    return early, late
