"""The SQL that gives one file's rows their types."""

from dataclasses import dataclass, replace

import duckdb

from mortality.core.errors import MortalityError
from mortality.ingest.ages import dated_columns
from mortality.ingest.columns import Given, Typed
from mortality.ingest.copies import RAGGED
from mortality.ingest.headers import Wanted, fold, match_columns, set_aside, wanted_columns
from mortality.ingest.kinds import type_columns
from mortality.ingest.origins import PARQUET_NUMBERING, Origin
from mortality.ingest.rows import day
from mortality.ingest.split_dates import holds_years, joined, other_parts
from mortality.ingest.sql import identifier, literal
from mortality.ingest.work import WorkFolder
from mortality.study.input_base import Column, Input
from mortality.study.policies import Ages, Policies

TYPES = {"text": "string", "date": "date", "number": "double", "integer": "integer"}
ABSENT = {"sex": "'U'", "death": "false", "exit": "false"}
EXTRAS = "segments", "unreadable", "status_code", "passed_over"
WHOLE_LINE = "(the whole line)"


@dataclass(frozen=True)
class Reading:
    """One file, for one of the lives of its rows."""

    origin: Origin
    given: list[Given]
    """Every column of the file."""
    columns: dict[Wanted, Typed]
    """Those that are read."""
    places: dict[Wanted, int]
    """These, and the tentative ones that could not be read."""
    parts: dict[Wanted, list[int]]
    """The places of the month and the day, for a date that stands in several columns."""
    headers: dict[str, str]
    """As in `TypedRows`."""
    numbered: str
    typed: str
    selected: str

    def sql(self, other: Given | None = None) -> str:
        """Three steps: number the rows, type the values, and tell which could not be read."""
        kept, shown = (f", {other.source} as {other.name}", f", {other.text} as other") if other else ("", "")
        joins = " ".join(one.join for one in self.columns.values() if one.join)
        sql = f"select {self.numbered}{kept} from {self.origin.sql}"
        return f"select {self.selected}{shown} from (select {self.typed} from ({sql}) as numbered {joins}) as typed"

    @property
    def slack(self) -> dict[str, int]:
        return {column.key: one.slack for column, one in self.columns.items() if one.slack}

    @property
    def is_quick(self) -> bool:
        kinds = [self.given[self.places[one]].type for one in self.columns if one.kind in ("date", "number")]
        return self.origin.numbering == PARQUET_NUMBERING and "varchar" not in kinds and not self.parts


def read_origin(
    connection: duckdb.DuckDBPyConnection,
    name: str,
    spec: Input,
    origin: Origin,
    work: WorkFolder,
    before: int,
    ages: Ages | None,
    suffix: str,
) -> Reading:
    """`before` counts the records of earlier files, and `suffix` keeps apart the numbers of the lives of one row."""
    places = match_columns(wanted_columns(spec, ages), origin.headers, origin.label, name)
    relation = connection.sql(f"select * from {origin.sql}")
    every = [
        Given(connection, origin, identifier(source), f"other_{place}", kind.id)
        for place, (source, kind) in enumerate(zip(relation.columns, relation.types, strict=True))
    ]
    given = {column: replace(every[place], name=f"given_{n}") for n, (column, place) in enumerate(places.items())}
    aside = set_aside(spec)
    taken = {*places.values(), *(place for place, header in enumerate(origin.headers) if fold(header) in aside)}
    parts = {
        column: found
        for column in places
        if column.kind == "date"
        and (found := other_parts(column.header, origin.headers, taken))
        and holds_years(given[column])
    }
    given |= {column: joined(given[column], [every[place] for place in found]) for column, found in parts.items()}
    typed = type_columns(given, name, spec, work)
    is_ragged = identifier(RAGGED) if RAGGED in origin.headers else "false"
    numbered = [f"{origin.numbering} + {before} as record_number", f"{is_ragged} as is_ragged"]
    numbered += [f"{one.source} as {one.name}" for one in given.values()]

    # A segment's name is the user's, and SQL would not tell it from one that differs in letter case.
    names = {one.key: f"{given[one].name}_typed" if one.key[0] == "/" else identifier(one.key) for one in typed}
    values = ["numbered.*", *(f"{one.value} as {names[column.key]}" for column, one in typed.items())]
    faults: dict[bool, list[str]] = {False: [f"when is_ragged then '{WHOLE_LINE}'"], True: []}
    for column, one in typed.items():
        if one.fault:
            faults[column.tentative].append(f"when {names[column.key]} is null and {one.fault} then '{column.key}'")
    results = names | _census_date(spec, origin)
    if ages and isinstance(spec, Policies):
        dated, unusable = dated_columns(ages, names, suffix, spec.age_basis)
        results |= dated
        faults[False].append(f"when {unusable} then 'ages'")
    pairs = ", ".join(f"{literal(key[1:])}, {value}" for key, value in names.items() if key[0] == "/")
    status = next((given[column].text for column in typed if column.kind == "death"), "null")
    extras = (
        f"json_object({pairs})" if pairs else "null",
        f"case {' '.join(faults[False])} end",
        status,
        f"case {' '.join(faults[True])} end" if faults[True] else "null",
    )
    selected = [
        "record_number",
        *(f"{results.get(column.name) or absent_value(column)} as {identifier(column.name)}" for column in spec.layout),
        *(f"cast({value} as varchar) as {extra}" for extra, value in zip(EXTRAS, extras, strict=True)),
    ]
    own = {column.key: column.header for column in typed}
    headers = {column.name: own.get(column.name, "") for column in spec.layout if column.name in results}
    headers |= {"passed_over": ""} if faults[True] else {}
    return Reading(
        origin, every, typed, places, parts, headers, ", ".join(numbered), ", ".join(values), ", ".join(selected)
    )


def absent_value(column: Column) -> str:
    return ABSENT.get(column.kind) or f"cast(null as {TYPES[column.kind]})"


def _census_date(spec: Input, origin: Origin) -> dict[str, str]:
    if not (isinstance(spec, Policies) and spec.census_dates):
        return {}
    if origin.label not in spec.census_dates:
        raise MortalityError(f"census_dates has no date for {origin.label}. Add it under the file's name.")
    return {"census_date": day(spec.census_dates[origin.label])}
