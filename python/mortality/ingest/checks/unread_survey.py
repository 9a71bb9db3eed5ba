"""Look into the columns of an input's files that are not read."""

from collections import defaultdict
from collections.abc import Sequence

from mortality.ingest.checks.unread import UnreadColumn
from mortality.ingest.columns.base import SourceColumn
from mortality.ingest.columns.headers import fold, set_aside
from mortality.ingest.columns.layout import TypedFile
from mortality.ingest.open.csv_files import RAGGED
from mortality.ingest.rows import RunQuery
from mortality.study.input_base import Input

FIRST_ROWS = 10_000
COMMONEST = 50


def unread_columns(readings: Sequence[TypedFile], spec: Input, run_query: RunQuery) -> list[UnreadColumn]:
    """Each column of the files that is neither read nor set aside. Those with one header count as one."""
    by_file: dict[int, list[TypedFile]] = defaultdict(list)
    for reading in readings:
        by_file[id(reading.origin)].append(reading)
    refused = {column.header: column.key for one in readings for column in one.places if column not in one.columns}
    found: dict[str, UnreadColumn] = {}
    aside = set_aside(spec)
    for lives in by_file.values():
        read, origin = {one.places[column] for one in lives for column in one.columns}, lives[0].origin
        read |= {place for one in lives for column in one.columns for place in one.parts.get(column, ())}
        unread = {
            header or f"column {place + 1}": lives[0].given[place]
            for place, header in enumerate(origin.headers)
            if place not in read and header != RAGGED and fold(header) not in aside
        }
        for (header, given), values in zip(unread.items(), commonest(list(unread.values()), run_query), strict=True):
            if values or header in origin.headers:
                column = found.setdefault(header, UnreadColumn(header, [], [], refused.get(header)))
                column.values.extend(value for value in values if value not in column.values)
                column.queries.append([one.sql(given) for one in lives])
    return list(found.values())


def commonest(columns: Sequence[SourceColumn], run_query: RunQuery) -> list[list[str]]:
    """The values of each of a file's columns: in the first rows, or in all if those are alike, as in a sorted file."""

    def values(some: Sequence[SourceColumn], limit: str) -> dict[str, list[str]]:
        if not some:
            return {}
        kept = ", ".join(f"{one.source} as {one.name}" for one in some)
        tops = ", ".join(f"approx_top_k({one.text}, {COMMONEST})" for one in some)
        (found,) = run_query(f"select {tops} from (select {kept} from {some[0].origin.sql} {limit})")
        return {one.name: sorted(text[:200] for text in texts or []) for one, texts in zip(some, found, strict=True)}

    first = values(columns, f"limit {FIRST_ROWS}")
    first |= values([one for one in columns if len(first[one.name]) < 2 and one.origin.rows > FIRST_ROWS], "")
    return list(first.values())
