"""Look into the columns of an input's files that are not read."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from mortality.ingest.code_columns import DEATH_WORDS, folded
from mortality.ingest.columns import Given, among, is_filled
from mortality.ingest.copies import RAGGED
from mortality.ingest.headers import fold, set_aside
from mortality.ingest.reading import Reading
from mortality.ingest.recognise import hints_at
from mortality.ingest.sql import literal
from mortality.ingest.unread import DEATH, MARKS_OF_DEATH, NOTHING, OF_DEATH, Doubt, Topic, topic_of
from mortality.study.input_base import Input

FIRST_ROWS = 10_000
COMMONEST = 50
Ask = Callable[[str], list[Any]]


def survey_unread(readings: Sequence[Reading], name: str, spec: Input, ask: Ask) -> dict[str, Doubt | None]:
    """By header, each column that is neither read nor set aside, and the doubt that it raises."""
    by_file: dict[int, list[Reading]] = defaultdict(list)
    for reading in readings:
        by_file[id(reading.origin)].append(reading)
    seen: dict[str, list[str]] = defaultdict(list)
    holders: dict[str, list[tuple[list[Reading], Given]]] = defaultdict(list)
    aside = set_aside(spec)
    for lives in by_file.values():
        read, origin = {one.places[column] for one in lives for column in one.columns}, lives[0].origin
        read |= {place for one in lives for column in one.columns for place in one.parts.get(column, ())}
        unread = {
            header or f"column {place + 1}": lives[0].given[place]
            for place, header in enumerate(origin.headers)
            if place not in read and header != RAGGED and fold(header) not in aside
        }
        for (header, given), values in zip(unread.items(), commonest(list(unread.values()), ask), strict=True):
            if values or header in origin.headers:
                seen[header] = list(dict.fromkeys([*seen[header], *values]))
                holders[header].append((lives, given))
    keys = {key for reading in readings for key in reading.headers}
    keys |= {"person_id"} if "certificate_number" in keys else set()
    refused = {column.header: column.key for one in readings for column in one.places if column not in one.columns}
    doubts: dict[str, Doubt | None] = {}
    for header, values in seen.items():
        topic = topic_of(header, values, name, keys)
        if header in refused and values:
            topic = Topic("values that cannot be read without a setting", refused[header])
        doubts[header] = _weighed(topic, header, holders[header], name, ask) if topic else None
    return doubts


def commonest(columns: Sequence[Given], ask: Ask) -> list[list[str]]:
    """The values of each of a file's columns: in the first rows, or in all if those are alike, as in a sorted file."""

    def values(some: Sequence[Given], limit: str) -> dict[str, list[str]]:
        if not some:
            return {}
        kept = ", ".join(f"{one.source} as {one.name}" for one in some)
        tops = ", ".join(f"approx_top_k({one.text}, {COMMONEST})" for one in some)
        (found,) = ask(f"select {tops} from (select {kept} from {some[0].origin.sql} {limit})")
        return {one.name: sorted(text[:200] for text in texts or []) for one, texts in zip(some, found, strict=True)}

    first = values(columns, f"limit {FIRST_ROWS}")
    first |= values([one for one in columns if len(first[one.name]) < 2 and one.origin.rows > FIRST_ROWS], "")
    return list(first.values())


def _weighed(
    topic: Topic, header: str, holders: Sequence[tuple[list[Reading], Given]], name: str, ask: Ask
) -> Doubt | None:
    """With its size. A second mark of death raises no doubt if every row that it marks is a death already."""
    marks = is_filled("other", NOTHING)
    if topic is DEATH and not hints_at(header, "death"):
        marks = f"regexp_matches(replace({folded('other')}, '_', ' '), {literal(DEATH_WORDS)})"
    elif topic is DEATH:
        marks = f"{marks} and not {among('lower(other)', ('active', 'living'))}"
    has_lives = name in ("policies", "portfolio", "loans")
    dead = "cast(status or death_date is not null as integer)" if has_lives else "1" if name == "claims" else "deaths"
    money = "amount" if name in ("portfolio", "loans") else "null"
    is_death = topic in OF_DEATH
    sizes = f"count(*), sum({f'1 - {dead}' if is_death else dead}), sum({money})"
    doubt = Doubt(topic, 0, 0, 0)
    for lives, given in holders:
        found = [ask(f"select {sizes} from ({one.sql(given)}) where {marks}")[0] for one in lives]
        rows, deaths, amounts = min(found, key=lambda size: size[1] or 0)
        doubt = replace(
            doubt,
            rows=doubt.rows + rows,
            deaths=float((doubt.deaths or 0) + (deaths or 0)),
            money=float((doubt.money or 0) + (amounts or 0)),
        )
    return None if topic in MARKS_OF_DEATH and not doubt.deaths else doubt
