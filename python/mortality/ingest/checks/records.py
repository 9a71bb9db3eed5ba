"""Find statuses and dates that contradict each other. One query counts the rows by kind, and Python judges them."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd

from mortality.core.findings import Finding
from mortality.core.settings import FIRST_YEAR
from mortality.files.rough_dates import MONTH_SLACK, YEAR_SLACK
from mortality.ingest.checks.statuses import DEFERRED, IN_FORCE, LEAVES, StatusCode, code_words, listed, status_findings
from mortality.ingest.rows import TypedRows, day, has_status
from mortality.study.experience import Window
from mortality.study.input_base import InForce, Input
from mortality.study.policies import Claims, Policies

MIN_ROWS = 100
"""In a file with fewer rows, every contract may have ended by chance."""
EXPIRES = r"expir|matur|ablauf|echu|^(exp|mat|terme)$"
CONFLICTS = {
    "alive": (
        "status_against_dates",
        'have a date in "{death_date}", but no death in "{status}". They count as deaths. If that is wrong, list '
        '"{death_date}" under inputs.policies.set_aside.',
    ),
    "undated": (
        "status_against_dates",
        'are deaths by "{status}", but have no date in "{death_date}". They count as deaths on the day of their exit, '
        "if they have one. Fill in the dates, or check inputs.policies.death_values.",
    ),
    "left_before": (
        "dates_disagree",
        'have a date in "{death_date}" after an exit in "{exit_date}" that is no death. They leave as survivors. If '
        "every leaver's death is known, set inputs.policies.columns.exit_date to null.",
    ),
    "exit_before": (
        "dates_disagree",
        'are deaths whose "{exit_date}" lies before their "{death_date}". They are followed to the date of death. If '
        'the exit is right, list "{death_date}" under inputs.policies.set_aside.',
    ),
    "exit_after": ("exit_after_death", 'have an exit in "{exit_date}" after their "{death_date}", and end at death.'),
    "dies_after_expiry": (
        "dates_disagree",
        'are deaths after the end of cover by "{expiry}". They leave at that end as survivors. If these contracts run '
        'on, list "{expiry}" under inputs.policies.set_aside.',
    ),
}


@dataclass(frozen=True)
class RecordSummary:
    """What the checks found in an input, and the counts that the window and `init` need of it."""

    findings: list[Finding] = field(default_factory=list)
    codes: list[StatusCode] = field(default_factory=list)
    deaths: Counter[date] = field(default_factory=Counter)
    """The number of deaths on each day."""
    exits: frozenset[date] = frozenset()
    """The days up to the window's end on which a row ends, for any reason."""
    last_entry: date | None = None
    last_report: date | None = None
    """The latest day on which a claim was reported."""
    has_rough_exits: bool = False
    """Whether the days of exits are assumed and not given."""
    in_force: int = 0
    """The rows that do not end before the window does."""
    spellings: frozenset[str] = frozenset()
    """The statuses exactly as they stand."""
    period_months: int = 0
    """The months to which deaths are dated: 1 or 12, or 0 for days."""


def check_records(rows: TypedRows, name: str, spec: Input, window: Window | None) -> RecordSummary:
    start, end = (window.start, window.end) if window else (date(FIRST_YEAR, 1, 1), date.today())
    if isinstance(spec, Policies):
        return _of_contracts(rows, spec, start, end)
    if isinstance(spec, Claims):
        days = rows.select("death_date, count(*), max(report_date)", "where death_date is not null group by death_date")
        return RecordSummary(
            deaths=Counter({died: count for died, count, _ in days}),
            last_report=max((reported for *_, reported in days if reported), default=None),
            period_months=_period_months(rows),
        )
    if isinstance(spec, InForce) and {"status", "unreadable_optional"} & set(rows.headers):
        counts = _counts(rows, "status", "coalesce(death_date, exit_date)", money=f"sum({rows.money})")
        codes, header = _codes(counts), rows.headers.get("status")
        new_findings = [*status_findings(codes, header, name, spec)] if header else []
        if name == "portfolio" and "payment_start_date" not in rows.headers:
            new_findings += _deferred(codes, header)
        in_force = sum(code.money for code in codes if not (code.is_death or code.has_left))
        return RecordSummary(
            [*_with_effects(new_findings, "money", in_force), *_unreadable_optional(rows, counts, name)], codes
        )
    return RecordSummary()


def _counts(rows: TypedRows, is_death: str, ended: str, *more: str, **totals: str) -> pd.DataFrame:
    keys = ", ".join(["status_code", is_death, ended, "has_left", "unreadable_optional", *more])
    found = rows.select(f"{keys}, count(*), min(record_number), {', '.join(totals.values())}", f"group by {keys}")
    names = ["code", "is_death", "ended", "has_left", "unreadable_optional", *more, "rows", "first_row", *totals]
    counts = pd.DataFrame(found, columns=names, dtype=object)
    counts["spelling"] = counts["code"]
    counts["code"] = counts["code"].map(lambda text: (text or "").strip())
    return counts.astype({"is_death": bool, "has_left": bool, "rows": int})


def _codes(counts: pd.DataFrame) -> list[StatusCode]:
    """The status codes with their sizes, the commonest first."""
    sized = counts.assign(dated=counts["rows"] * counts["ended"].notna(), money=counts.get("money", 0))
    totals = (
        sized.astype({"money": float})
        .groupby(["code", "is_death", "has_left"])
        .agg({"rows": "sum", "dated": "sum", "money": "sum", "first_row": "min"})
    )
    codes = [
        StatusCode(text, int(rows), int(dated), bool(is_death), bool(has_left), float(money), int(first_row))
        for text, is_death, has_left, rows, dated, money, first_row in totals.reset_index().itertuples(index=False)
    ]
    return sorted(codes, key=lambda code: -code.rows)


def _of_contracts(rows: TypedRows, spec: Policies, start: date, end: date) -> RecordSummary:
    rows = rows.with_columns(has_left="false")
    counts = _counts(rows, "stated_death", "exit_date", "status", "conflict", last_entry="max(entry_date)")
    codes, ended = _codes(counts), counts["ended"].fillna(date.max)
    deaths = Counter(_rows_by(counts[counts["status"].astype(bool) & (ended < date.max)], "ended"))
    expires = counts["conflict"].isin(["expires", "dies_after_expiry"])
    findings = [*_unreadable_optional(rows, counts, "policies"), *_conflicts(rows, counts)]
    if header := rows.headers.get("status"):
        findings += status_findings(codes, header, "policies", spec)
        findings += _leavers_without_exit(counts[(ended == date.max) | (expires & _ends_early(counts))], header)
        findings += _only_leavers(counts, codes, header)
        last_death = max((one for one in deaths if one <= end), default=date.min)
        findings += _in_force_with_exit(rows, counts[(ended < last_death) & ~expires], last_death)
    if spec.ages:
        findings += _implausible_ages(rows, spec)
    findings = _with_effects(findings, "deaths", sum(count for one, count in deaths.items() if start <= one <= end))
    return RecordSummary(
        [*findings, *_entry_day_unknown(rows, spec, start, end)],
        codes,
        deaths,
        exits=frozenset(ended[(ended <= end) & ~expires]),
        last_entry=max(counts["last_entry"].dropna(), default=None),
        has_rough_exits="exit_date" in rows.uncertain_days,
        in_force=int(counts["rows"][ended >= end].sum()),
        spellings=frozenset(counts["spelling"].dropna()),
        period_months=_period_months(rows),
    )


def _with_effects(findings: list[Finding], size: str, total: float) -> list[Finding]:
    """A finding can move a result by about its share of all the deaths, or of all the money."""
    return [
        one._replace(effect=getattr(one, size) / total) if total and getattr(one, size) else one for one in findings
    ]


def _entry_day_unknown(rows: TypedRows, spec: Policies, start: date, end: date) -> Iterator[Finding]:
    """Births and deaths spread evenly over a year, but many schemes take in all their members on one day of it."""
    stated = spec.date_format.get("entry_date") if isinstance(spec.date_format, dict) else spec.date_format
    if rows.uncertain_days.get("entry_date") != YEAR_SLACK or stated:
        return
    ((entrants, years),) = rows.select(
        f"count(case when year(entry_date) >= {start.year} then 1 end), "
        f"sum(year(least(exit_date, {day(end)})) - year(greatest(entry_date, {day(start)})) + 0.5)",
        f"where entry_date <= {day(end)} and coalesce(exit_date >= {day(start)}, true)",
    )
    if entrants and years > 0:
        yield Finding(
            "entry_day_unknown",
            f'column "{rows.headers["entry_date"]}" gives years alone, so {entrants:,} contracts enter on 1 July. If '
            f"they entered at the start or end of the year, the exposure is out by {entrants / 2:,.0f} years. Give the "
            "days, or if entries spread over the year, set inputs.policies.date_format.entry_date to YYYY.",
            records=entrants,
            effect=entrants / 2 / float(years),
        )


def _period_months(rows: TypedRows) -> int:
    uncertain_days = rows.uncertain_days.get("death_date" if "death_date" in rows.headers else "exit_date", 0)
    return {MONTH_SLACK: 1, YEAR_SLACK: 12}.get(uncertain_days, 0)


def _rows_by(counts: pd.DataFrame, key: str) -> dict[Any, int]:
    return {value: int(total) for value, total in counts.groupby(key)["rows"].sum().items()}


def _conflicts(rows: TypedRows, counts: pd.DataFrame) -> Iterator[Finding]:
    sizes = _rows_by(counts, "conflict")
    headers = {**rows.headers, "expiry": rows.headers.get("expiry_date") or rows.headers.get("term")}
    if size := sizes.get("expires"):
        message = (
            f'{size:,} rows have no earlier exit, and end as survivors with their cover, by "{headers["expiry"]}".'
        )
        yield Finding("contracts_expire", message, records=size)
    for conflict, (code, text) in CONFLICTS.items():
        if size := sizes.get(conflict):
            # A column of dates of death that is empty throughout says nothing against the status.
            if conflict == "undated" and not rows.select("1", "where death_date is not null limit 1"):
                continue
            yield Finding(code, f"{size:,} rows {text.format_map(headers)}", deaths=size, records=size)


def _survivor_codes(counts: pd.DataFrame, pattern: str) -> list[StatusCode]:
    """The codes of survivors that fit the pattern, with their rows among these counts."""
    totals = _rows_by(counts[~counts["status"].astype(bool)], "code")
    return [StatusCode(text, rows, 0, False) for text, rows in totals.items() if re.search(pattern, code_words(text))]


def _ends_early(counts: pd.DataFrame) -> "pd.Series[bool]":
    """Whether the status, if it is an exit, is another than an expiry."""
    return counts["code"].map(lambda text: not re.search(EXPIRES, code_words(text))).astype(bool)


def _leavers_without_exit(open_rows: pd.DataFrame, header: str) -> Iterator[Finding]:
    if expired := _survivor_codes(open_rows, EXPIRES):
        yield Finding(
            "status_against_dates",
            f'column "{header}": {listed(expired)} say that the term has run out, but nothing says when. These rows '
            "stay exposed to the window's end, which lowers the rates. Name the end of cover under "
            "inputs.policies.columns, as expiry_date or as term.",
            records=sum(code.rows for code in expired),
        )
    if leavers := [code for code in _survivor_codes(open_rows, LEAVES) if code not in expired]:
        yield Finding(
            "status_against_dates",
            f'column "{header}": {listed(leavers)} say that the contract has ended, but these rows have no exit '
            "date. They stay exposed for too long, which lowers the rates. Fill in the dates, or name their "
            "column under inputs.policies.columns.exit_date.",
            records=sum(code.rows for code in leavers),
        )


def _only_leavers(counts: pd.DataFrame, codes: list[StatusCode], header: str) -> Iterator[Finding]:
    total = int(counts["rows"].sum())
    have_ended = all(
        one.ended == one.rows and (one.is_death or re.search(LEAVES, code_words(one.text))) for one in codes
    )
    # Many exits on one day may be the extract's, under another name.
    if total >= MIN_ROWS and have_ended and max(_rows_by(counts, "ended").values()) < 0.1 * total:
        yield Finding(
            "only_leavers",
            f'by "{header}", all {total:,} rows have ended: {listed(codes)}. Without those in force, the '
            "rates are far too high. Add their file under inputs.policies.file.",
            deaths=sum(one.rows for one in codes if one.is_death),
        )


def _deferred(codes: list[StatusCode], header: str | None) -> Iterator[Finding]:
    if waiting := [
        one for one in codes if not (one.is_death or one.has_left) and re.search(DEFERRED, code_words(one.text))
    ]:
        money = sum(one.money for one in waiting)
        yield Finding(
            "deferred_without_start",
            f'column "{header}": {listed(waiting)}, with amounts of {money:,.0f}, are valued as in payment now. '
            "Name the day on which payment starts under inputs.portfolio.columns.payment_start_date.",
            money=money,
            records=sum(one.rows for one in waiting),
        )


def _in_force_with_exit(rows: TypedRows, early: pd.DataFrame, last_death: date) -> Iterator[Finding]:
    """An exit after the last death may be the day of the extract, and a row that a later one continues is history."""
    if (
        not (active := _survivor_codes(early, f"^{IN_FORCE}$"))
        or "missed_census" in rows.headers
        or not rows.headers.get("exit_date")
    ):
        return
    texts = set(early["spelling"][early["code"].isin([code.text for code in active])])
    ends = "coalesce(exit_date, date '9999-12-31')"
    is_active = f"not status and {has_status(texts)} and conflict is distinct from 'expires'"
    policies = (
        f"select 1 from ({rows.sql}) as records group by coalesce(person_id, policy_id), birth_date "
        f"having max({ends}) < {day(last_death)} and max({ends}) = max(case when {is_active} then {ends} end)"
    )
    if size := rows.run_query(f"select count(*) from ({policies}) as policies")[0][0]:
        yield Finding(
            "status_against_dates",
            f'{size:,} contracts are in force by "{rows.headers["status"]}" ({listed(active)}), but have an '
            f'exit in "{rows.headers["exit_date"]}" and no later row. They leave on that day as survivors. If they '
            "are still in force, list their status under inputs.policies.in_force_values.",
            records=size,
        )


def _implausible_ages(rows: TypedRows, spec: Policies) -> Iterator[Finding]:
    """A wrong unit makes many lives very old, or all of them children. Whole ages may be rounded."""
    entry, leaving = (f"year({column}) - year(birth_date)" for column in ("entry_date", "exit_date"))
    ((lives, aged, youngest, oldest_entry, oldest, whole),) = rows.select(
        f"count(*), count(case when unreadable = 'ages' or ({leaving} >= 105 and {entry} < 90) then 1 end), "
        f"min({entry}), max({entry}), max({leaving}), bool_and(dayofyear(entry_date) = 1)"
    )
    in_years = all(life.unit == "years" for life in spec.ages or [])
    if whole and in_years and not spec.age_basis and youngest < oldest_entry:
        yield Finding(
            "age_basis_unknown",
            f'every age in "{(spec.ages or [])[0].entry}" is a whole number, and is taken as exact. If it is the age '
            "last birthday, every life is half a year older, which is about 5% of all deaths. "
            "Set inputs.policies.age_basis.",
        )
    if oldest is not None and (aged > 0.02 * lives or (oldest_entry < 11 and not in_years)):
        yield Finding(
            "implausible_ages",
            f"lives enter at ages {youngest} to {oldest_entry}, and are followed up to age {oldest}. {aged:,} of "
            f"{lives:,} pass age 105, or have no usable age. Check inputs.policies.ages.unit and follow_up_unit.",
            records=aged,
        )


def _unreadable_optional(rows: TypedRows, counts: pd.DataFrame, name: str) -> Iterator[Finding]:
    for key, size in _rows_by(counts, "unreadable_optional").items():
        yield Finding(
            "unreadable_values",
            f'column "{rows.headers[key]}" is read as {key}, but {size:,} of its values cannot be read, and count as '
            f"empty. Correct them, or list the column under inputs.{name}.set_aside.",
            deaths=size if "death" in key else None,
            records=size,
        )
