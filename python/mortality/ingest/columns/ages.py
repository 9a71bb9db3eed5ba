"""Records that give ages, laid on a calendar on which everyone is born on the same day."""

from collections.abc import Collection

from mortality.core.settings import MAX_AGE
from mortality.study.policies import NOTIONAL_BIRTH, Ages

PER_YEAR = {"years": 1, "months": 12, "days": 365.25}
OLDER: dict[str | None, float] = {"last": 0.5, "next": -0.5}
"""By how much a life of a whole age is older than that, on average."""


def dated_columns(ages: Ages, found: Collection[str], suffix: str, basis: str | None) -> tuple[dict[str, str], str]:
    """The layout's columns in terms of those read, and the condition under which the ages are unusable.

    A life is observed from its entry age up to its exit age, so its last day is the one before the exit age's.
    `suffix` keeps apart the numbers of the lives of one row.
    """
    scale = f" * {PER_YEAR[ages.unit]} / {PER_YEAR[ages.follow_up_unit]}" if ages.follow_up_unit else ""
    leaving = '"exit"' if ages.exit else f'"entry" + "follow_up"{scale}'
    columns = {"birth_date": f"date '{NOTIONAL_BIRTH}'"}
    if ages.time_to_death:
        leaving = f'case when "time_to_death" > 0 then "entry" + "time_to_death"{scale} else {leaving} end'
        columns["status"] = 'coalesce("time_to_death" > 0, false)'
    start, end = (f"(({age}) / {PER_YEAR[ages.unit]} + {OLDER.get(basis, 0)})" for age in ('"entry"', leaving))
    usable = f"coalesce({start} between 0 and {MAX_AGE} and {end} between 0 and {MAX_AGE}, false)"
    last_day = f"case when {end} < {start} then {_day(end)} - 1 else greatest({_day(start)}, {_day(end)} - 1) end"
    columns["entry_date"] = f"case when {usable} then {_day(start)} end"
    columns["exit_date"] = f"case when {usable} then {last_day} end"
    if ages.sex:
        columns["sex"] = f"'{ages.sex}'"
    columns |= {key: f"\"{key}\" || '{suffix}'" for key in ("policy_id", "person_id") if key in found}
    # Rows with the same ages are different people, and must not be taken for duplicates.
    columns.setdefault("policy_id", "cast(record_number as varchar)")
    return columns, f"not {usable}"


def _day(age: str) -> str:
    """The day on which an exact age is reached: its fraction is a share of that very year."""
    year = f"{NOTIONAL_BIRTH.year} + cast(floor({age}) as integer)"
    length = f"(make_date({year} + 1, 1, 1) - make_date({year}, 1, 1))"
    return f"(make_date({year}, 1, 1) + cast(round({age} % 1 * {length}) as integer))"
