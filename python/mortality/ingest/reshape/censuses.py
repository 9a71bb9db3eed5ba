"""Lists of the members in force on given days, turned into contracts that follow one another."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from itertools import pairwise

from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.files.rough_dates import YEAR_SLACK
from mortality.ingest.rows import TypedRows, day
from mortality.study.policies import Policies

MAX_CENSUSES = 600
MEMBER = "partition by policy_id, person_id, birth_date, sex order by census_date, record_number"


def census_days(rows: TypedRows, spec: Policies) -> tuple[list[date], list[Finding]]:
    """No days unless the rows are censuses. A column that was found by its name alone must show that they are."""
    if "census_date" not in rows.headers:
        return [], []
    days = sorted(one for (one,) in rows.select("distinct census_date", "where census_date is not null"))
    if not (spec.columns.get("census_date") or spec.census_dates) and len(days) > 1:
        ((records, members),) = rows.select("count(*), count(distinct coalesce(policy_id, person_id))")
        if records < 1.2 * members:
            message = (
                f'"{rows.headers["census_date"]}" has {len(days):,} dates, but few members repeat, so the rows are '
                "not taken as censuses. Name it under inputs.policies.columns, as census_date or exit_date, or list it "
                "under inputs.policies.set_aside."
            )
            return [], [Finding("unread_columns", message)]
    if len(days) > MAX_CENSUSES:
        raise MortalityError(
            f'column "{rows.headers["census_date"]}" has more than {MAX_CENSUSES} different dates, so it is no date '
            "of a census. List it under inputs.policies.set_aside."
        )
    if rows.uncertain_days.get("census_date") == YEAR_SLACK and len(days) > 1:
        message = (
            f'"{rows.headers["census_date"]}" gives years alone, so each census is taken as of 1 July. If it is of the '
            "year's start or end, all exposure is half a year out. Give the day."
        )
        return days, [Finding("census_day_unknown", message)]
    return days, []


def from_censuses(rows: TypedRows, days: Sequence[date]) -> TypedRows:
    """A row covers the days after its census up to the member's next one, with the row's amount and segments.

    A row that reports an earlier exit keeps the segments of the census before. A change of class is seen only at the
    next census for those who stay, so to take it sooner for the dead would put deaths where their exposure is not.

    A member who is in no later census leaves half way to the next. That one's date stands in `missed_census`: a death
    that is claimed up to then takes the place of this exit.
    """
    steps = [(earlier, earlier + (later - earlier) // 2, later) for earlier, later in pairwise(days)]
    before = _by_census((later, earlier) for earlier, _, later in steps)
    half_way_in = _by_census((later, middle + timedelta(1)) for _, middle, later in steps)
    rows = rows.with_columns(
        seen_before=f"lag(census_date) over ({MEMBER})",
        seen_next=f"lead(census_date) over ({MEMBER})",
        next_exit=f"lead(exit_date) over ({MEMBER})",
        segments=f"coalesce(case when exit_date <= census_date then lag(segments) over ({MEMBER}) end, segments)",
        unreadable="coalesce(unreadable, case when census_date is null then 'census_date' end)",
    )
    joined = f"coalesce({half_way_in}, census_date)"
    if "entry_date" in rows.headers:
        joined = f"case when entry_date <= {before} then {half_way_in} else entry_date end"
    vanishes = "seen_next is null and not status and coalesce(exit_date > {}, true)"
    missed = _by_census((earlier, later) for earlier, _, later in steps)
    half_way_out = _by_census((earlier, middle) for earlier, middle, _ in steps)
    rows = rows.with_columns(
        entry_date=f"case when seen_before is null then {joined} else least(census_date + 1, exit_date) end",
        missed_census=f"case when {vanishes.format(missed)} then {missed} end",
    )
    rows = rows.with_columns(
        exit_date=f"""case
            when status then exit_date
            when missed_census is not null then greatest(entry_date, {half_way_out})
            when seen_next is not null then least(exit_date, greatest(entry_date, least(seen_next, next_exit)))
            else exit_date
        end"""
    )
    note = Finding(
        "censuses",
        f"the rows are {len(days)} censuses, from {days[0]} to {days[-1]}. A member who appears "
        f"{'later than the entry date suggests ' * ('entry_date' in rows.headers)}joins half way between two, "
        "and one who is missing from a census but in a later one stays throughout.",
    )
    return rows.with_derived("missed_census", entry_date=183, exit_date=183).with_findings(note)


def _by_census(pairs: Iterable[tuple[date, date]]) -> str:
    cases = " ".join(f"when {day(census)} then {day(value)}" for census, value in pairs)
    return f"case census_date {cases} end" if cases else "cast(null as date)"
