"""Instants as days. DuckDB would use the machine's zone, and the calendar of its locale, so neither is asked."""

from datetime import date, datetime, time, timedelta
from functools import cache

import pyarrow as pa
import pyarrow.parquet as pq

from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.ingest.columns.base import SourceColumn, TypedColumn, lookup_table
from mortality.ingest.work import WorkFolder

UTC_TEXT = "^[0-9]{4}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:[0-9]{2}:[0-9]{2}[.0-9]* ?(Z|UTC|[+]00(:?00)?)$"
UTC_NAMES = ("UTC", "Etc/UTC", "GMT", "Z", "+00:00")
FIRST_DAY, LAST_DAY = date(1850, 1, 1), date(2150, 1, 1)
"""Outside these, an instant has its day in UTC."""


def instants(given: SourceColumn) -> str | None:
    """The column as times in UTC, if it holds instants. Text with another offset shows its own day as it is."""
    if given.is_instant:
        return f"make_timestamp(epoch_us({given.name}))"
    if given.type == "varchar":
        first = given.survey(f"regexp_matches({given.name}, '{UTC_TEXT}')", f"where strlen({given.name}) > 7 limit 100")
        if first and all(is_utc for (is_utc,) in first):
            return f"try_cast(left({given.name}, 19) as timestamp)"
    return None


def zoned_column(
    given: SourceColumn, utc: str, own: str | None, stated: str | None, key: str, work: WorkFolder
) -> TypedColumn:
    """`own` is the zone that the file names, and `stated` the one under the study's `key`."""
    zone, day = stated or own or "UTC", f"cast({utc} as date)"
    if zone in UTC_NAMES:
        return TypedColumn(day, findings=() if stated else _midnights_elsewhere(given, utc, key))
    path, table = work.lookup_path("zone", zone), f"{given.name}_days"
    with path.open("wb") as file:
        pq.write_table(_local_days(zone), file)
    shift = f"case when epoch({utc}) >= {table}.ends then 1 when epoch({utc}) < {table}.starts then -1 else 0 end"
    join = f"left join {lookup_table(path)} as {table} on {table}.day = {day}"
    return TypedColumn(
        f"{day} + {shift}", None, join, (Finding("time_zone", f"its days are those of the zone {zone}."),)
    )


@cache
def _local_days(zone: str) -> pa.Table:
    """When each day starts and ends in the zone, in seconds since 1970."""
    try:
        rules = pa.scalar(0, pa.timestamp("s", zone)).as_py().tzinfo
    except (pa.ArrowException, KeyError, ValueError):
        raise MortalityError(f'there is no time zone "{zone}". Write one such as Europe/Berlin or +01:00.') from None
    days = [FIRST_DAY + timedelta(number) for number in range((LAST_DAY - FIRST_DAY).days + 1)]
    localize = getattr(rules, "localize", lambda naive: naive.replace(tzinfo=rules))
    starts = [localize(datetime.combine(one, time())).timestamp() for one in days]
    return pa.table({"day": days[:-1], "starts": starts[:-1], "ends": starts[1:]})


def _midnights_elsewhere(given: SourceColumn, utc: str, key: str) -> tuple[Finding, ...]:
    """Midnight east of Greenwich is the evening before in UTC, at one time in winter and another in summer."""
    clock = f"strftime({utc}, '%H:%M:%S')"
    times = given.survey(
        f"{clock}, count(*) / sum(count(*)) over ()", f"where {utc} is not null group by 1 order by 2 desc, 1 limit 3"
    )
    late = [(one, share) for one, share in times if one >= "11" and one[3:] in ("00:00", "30:00", "15:00")]
    if sum(share for _, share in late) < 0.8 or {one for one, _ in late} == {"12:00:00"}:
        return ()
    return (
        Finding(
            "days_may_be_early",
            f"its times are read in UTC, and most are {' or '.join(sorted(one[:5] for one, _ in late))}. If that is "
            f"midnight in your zone, every date is a day early. Set {key}, for example to Europe/Berlin, or to UTC.",
        ),
    )
