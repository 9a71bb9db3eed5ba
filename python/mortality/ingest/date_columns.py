"""Columns of dates, in SQL."""

import re
from collections.abc import Iterable

import pyarrow as pa
import pyarrow.parquet as pq

from mortality.core.errors import MortalityError
from mortality.files.dates import WITH_TIME, YEARS, DateColumn, DateSettings, Orders
from mortality.files.limits import MAX_DISTINCT_DATES
from mortality.ingest.columns import NO_VALUE, Given, Typed, is_filled
from mortality.ingest.sql import literal, path_literal
from mortality.ingest.work import WorkFolder

NO_DATE = (*NO_VALUE, "0", "00000000", "0000-00-00", "0000-00-00 00:00:00", "00.00.0000", "00/00/0000")
ISO = re.compile("[0-9]{4}-[0-9]{2}-[0-9]{2}")


def survey_dates(given: Given, settings: DateSettings) -> DateColumn | None:
    """None for a column that needs only a cast."""
    if _is_typed(given):
        return None
    counts = _counts(given, whole=False)
    dated = [text for text in counts if text.strip().lower() not in NO_DATE]
    if dated and all(map(ISO.fullmatch, dated)) and not settings.order:
        return None
    return DateColumn(_counts(given, whole=True) if given.is_sampled else counts, settings)


def date_column(given: Given, column: DateColumn | None, elsewhere: Iterable[Orders], work: WorkFolder) -> Typed:
    if _is_typed(given):
        return Typed(f"try_cast({given.name} as date)")
    fault = is_filled(given.text, NO_DATE)
    if column is None:
        # DuckDB would also take 15-12-31, as the year 15, and pass over whatever follows a date.
        iso = f"case when {given.text} like '____-__-__' then {given.text} else {_iso_part(given.text)} end"
        return Typed(f"try_cast(case when {given.text} >= '{YEARS.start}' then {iso} end as date)", fault)
    dates = column.dates(elsewhere)
    path, table = work.path(given.origin.fingerprint, given.name, dates), f"{given.name}_dates"
    with path.open("wb") as file:
        texts, days = pa.array(list(dates), pa.string()), pa.array(list(dates.values()), pa.date32())
        pq.write_table(pa.table({"spelling": texts, "day": days}), file)
    # DuckDB does not know a CSV file's size, and would hold it in memory unless this side looks like a single row.
    source = f"read_parquet({path_literal(path)}, hive_partitioning = false) as known"
    lookup = f"(select unnest(list(known), recursive := true) from {source}) as {table}"
    return Typed(f"{table}.day", fault, f"left join {lookup} on {table}.spelling = {_without_time(given)}")


def _is_typed(given: Given) -> bool:
    return given.type.startswith(("date", "timestamp"))


def _iso_part(text: str) -> str:
    return f"regexp_extract({text}, '^([0-9]{{4}}-[0-9]{{1,2}}-[0-9]{{1,2}})(?: *$|[ T][0-9]{{1,2}}:)', 1)"


def _without_time(given: Given) -> str:
    """With their times of day, nearly all values would be distinct."""
    text = given.text
    return (
        f"case when strlen({text}) <= 10 then {text} else regexp_replace({text}, {literal(WITH_TIME)}, '\\1\\2\\3') end"
    )


def _counts(given: Given, whole: bool) -> dict[str, int]:
    rest = f"where {given.text} is not null group by 1 order by 1 limit {MAX_DISTINCT_DATES + 1}"
    counts = dict(given.survey(f"{_without_time(given)}, count(*)", rest, whole))
    if len(counts) > MAX_DISTINCT_DATES:
        raise MortalityError(f"it has more than {MAX_DISTINCT_DATES:,} different values. Check that it holds dates.")
    return counts
