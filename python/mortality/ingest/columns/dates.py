"""Columns of dates, in SQL."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date

import pyarrow as pa
import pyarrow.parquet as pq

from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.files.dates import DECIMAL, MONTH, ROUGH, SAS, WITH_TIME, YEAR, YEARS, DateColumn, DateSettings, Orders
from mortality.files.limits import MAX_DISTINCT_DATES
from mortality.files.rough_dates import MIN_DISTINCT, MONTH_SLACK, YEAR_SLACK, mid_month, mid_year, rough_spelling
from mortality.ingest.columns import base
from mortality.ingest.columns.base import NO_VALUE, SourceColumn, TypedColumn, is_filled, lookup_table
from mortality.ingest.sql import literal
from mortality.ingest.work import WorkFolder

NO_DATE = (*NO_VALUE, "0", "00000000", "0000-00-00", "0000-00-00 00:00:00", "00.00.0000", "00/00/0000")
ISO = re.compile("[0-9]{4}-[0-9]{2}-[0-9]{2}")
ASSUMED = {
    DECIMAL: "its numbers are read as decimal years, each as the nearest day: 2015.0 is 1 January 2015.",
    MONTH: "it gives months without a day. Each is taken as the 15th.",
    YEAR: "it gives years alone. Each is taken as 1 July.",
    SAS: "its numbers are read as days since 1 January 1960, as SAS and Stata count them.",
}
FEW_YEARS = "few years"
"""Too few different numbers to show by themselves that they are years."""
SERIALS_FROM = 1976
"""Days since 1960 that are read as Excel's fall 60 years early, and so before this year."""

DateSurvey = DateColumn | str | None
"""The column's values; or a spelling of `ROUGH`; or None for a column that needs only a cast."""


def survey_dates(given: SourceColumn, settings: DateSettings) -> DateSurvey | DateSettings:
    """What the first rows show. Settings are returned for a column whose every value must be read by them."""
    if _is_typed(given):
        return None
    rest = f"where {is_filled(given.text, NO_DATE)} group by 1 order by hash({given.text}) limit 2000"
    first = dict(given.survey(f"{given.text}, count(*)", rest))
    if not first and given.is_sampled:  # as where the dead stand last
        first = dict(given.survey(f"{given.text}, count(*)", rest, whole=True))
    if rough := rough_spelling(first, settings.order, settings.format_key):
        return FEW_YEARS if rough == YEAR and not settings.order and len(first) < MIN_DISTINCT else rough
    settings = replace(settings, order=None) if settings.order in ROUGH else settings
    dated = [text for text in count_dates([given], whole=False)[0] if text.strip().lower() not in NO_DATE]
    if dated and all(map(ISO.fullmatch, dated)) and not settings.order:
        return None
    return settings


def all_dates(counts: Mapping[str, int], settings: DateSettings) -> DateColumn:
    if len(counts) > MAX_DISTINCT_DATES:
        raise MortalityError(f"it has more than {MAX_DISTINCT_DATES:,} different values. Check that it holds dates.")
    return DateColumn(counts, settings)


def date_column(given: SourceColumn, column: DateSurvey, elsewhere: Iterable[Orders], work: WorkFolder) -> TypedColumn:
    if _is_typed(given):
        return TypedColumn(f"try_cast({given.name} as date)")
    if isinstance(column, str):
        return replace(_rough_column(given, column, work), findings=(Finding("assumed_dates", ASSUMED[column]),))
    if column is None:
        return TypedColumn(_iso(given), is_filled(given.text, NO_DATE))
    return _looked_up(given, column.dates(elsewhere), _without_time(given), work)


def serials_finding(column: DateSurvey, elsewhere: Iterable[Orders], format_key: str) -> tuple[Finding, ...]:
    """Ask whether day numbers are SAS's, where dates that should be recent fall early when read as Excel's."""
    if not isinstance(column, DateColumn) or not column.has_serials or column.settings.order:
        return ()
    last = max((one.year for one in column.dates(elsewhere).values() if one.year < YEARS[-1]), default=SERIALS_FROM)
    message = (
        f"its numbers are read as Excel's serial days, and then none is later than {last}. If they count from 1960, "
        f"as SAS's do, every date is 60 years early. Set {format_key} to sas or excel."
    )
    return (Finding("serial_dates", message),) if last < SERIALS_FROM else ()


def _rough_column(given: SourceColumn, spelling: str, work: WorkFolder) -> TypedColumn:
    number, fault = f"try_cast(replace({given.text}, ',', '.') as double)", is_filled(given.text, NO_DATE)
    if spelling == SAS:
        days = f"case when {number} between -94000 and 2936549 then cast(floor({number}) as integer) end"
        return TypedColumn(f"date '1960-01-01' + {days}", fault)
    if spelling == DECIMAL:
        year = f"case when {number} >= {YEARS.start} and {number} < {YEARS.stop} then cast(floor({number}) as int) end"
        length = f"dayofyear(make_date({year}, 12, 31))"
        return TypedColumn(
            f"make_date({year}, 1, 1) + cast(least(round({number} % 1 * {length}), {length} - 1) as int)", fault
        )
    read, uncertain_days = (mid_month, MONTH_SLACK) if spelling == MONTH else (mid_year, YEAR_SLACK)
    rest = f"where {given.text} is not null order by 1 limit {MAX_DISTINCT_DATES}"
    texts = [text for (text,) in given.survey(f"distinct {given.text}", rest, whole=True)]
    # Stored as a number, October has lost its zero.
    read_days = {text: read(re.sub(r"^([0-9]{4}\.1)$", r"\g<1>0", text)) for text in texts}
    typed = _looked_up(given, {text: one for text, one in read_days.items() if one}, given.text, work)
    return replace(typed, value=f"coalesce({typed.value}, {_iso(given)})", uncertain_days=uncertain_days)


def _looked_up(given: SourceColumn, dates: Mapping[str, date], spelling: str, work: WorkFolder) -> TypedColumn:
    path, table = work.lookup_path(dates), f"{given.name}_dates"
    with path.open("wb") as file:
        texts, days = pa.array(list(dates), pa.string()), pa.array(list(dates.values()), pa.date32())
        pq.write_table(pa.table({"spelling": texts, "day": days}), file)
    join = f"left join {lookup_table(path)} as {table} on {table}.spelling = {spelling}"
    return TypedColumn(f"{table}.day", is_filled(given.text, NO_DATE), join)


def _is_typed(given: SourceColumn) -> bool:
    return given.type.startswith(("date", "timestamp"))


def _iso(given: SourceColumn) -> str:
    """DuckDB would also take 15-12-31, as the year 15, and pass over whatever follows a date."""
    text = given.text
    part = f"regexp_extract({text}, '^([0-9]{{4}}-[0-9]{{1,2}}-[0-9]{{1,2}})(?: *$|[ T][0-9]{{1,2}}:)', 1)"
    iso = f"case when {text} like '____-__-__' then {text} else {part} end"
    return f"try_cast(case when {text} >= '{YEARS.start}' then {iso} end as date)"


def _without_time(given: SourceColumn) -> str:
    """Drop the time of day, because with it nearly all values would be distinct, and each is parsed in Python."""
    text = given.text
    return (
        f"case when strlen({text}) <= 10 then {text} else regexp_replace({text}, {literal(WITH_TIME)}, '\\1\\2\\3') end"
    )


def count_dates(columns: Sequence[SourceColumn], whole: bool = True) -> list[dict[str, int]]:
    """The distinct values of each of a file's columns, with their counts. One scan serves all of the columns."""
    counts: list[dict[str, int]] = [{} for _ in columns]
    if not columns:
        return counts
    sources = ", ".join(f"{one.source} as {one.name}" for one in columns)
    rows = f"select {sources} from {columns[0].origin.sql}" + ("" if whole else f" limit {base.SAMPLE}")
    texts = ", ".join(f"{_without_time(one)} as text_{place}" for place, one in enumerate(columns))
    names = [f"text_{place}" for place in range(len(columns))]
    which = " ".join(f"when {name} is not null then {place}" for place, name in enumerate(names))
    query = (
        f"select case {which} end as place, coalesce({', '.join(names)}) as text, count(*) "
        f"from (select {texts} from ({rows})) group by grouping sets ({', '.join(names)}) having text is not null "
        f"qualify row_number() over (partition by place) <= {MAX_DISTINCT_DATES + 1} order by place, text"
    )
    for place, text, count in columns[0].connection.sql(query).fetchall():
        counts[place][text] = count
    return counts
