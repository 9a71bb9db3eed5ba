"""The SQL that gives one file's rows their types."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import duckdb

from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.ingest.columns.ages import dated_columns
from mortality.ingest.columns.base import SourceColumn, TypedColumn
from mortality.ingest.columns.headers import WantedColumn, fold, match_columns, set_aside, wanted_columns
from mortality.ingest.columns.kinds import type_columns
from mortality.ingest.columns.split_dates import holds_years, joined, other_parts
from mortality.ingest.open.csv_files import RAGGED
from mortality.ingest.open.origins import PARQUET_NUMBERING, Origin
from mortality.ingest.rows import day
from mortality.ingest.sql import identifier, literal
from mortality.ingest.work import WorkFolder
from mortality.study.input_base import Column, Input
from mortality.study.policies import Ages, Policies

TYPES = {"text": "string", "date": "date", "number": "double", "integer": "integer"}
ABSENT = {"sex": "'U'", "death": "false", "exit": "false"}
EXTRAS = "segments", "unreadable", "status_code", "unreadable_optional"
WHOLE_LINE = "(the whole line)"


@dataclass(frozen=True)
class TypedFile:
    """The SQL that types one file. Where each row holds several lives, there is one of these for each life."""

    origin: Origin
    given: list[SourceColumn]
    """Every column of the file."""
    columns: dict[WantedColumn, TypedColumn]
    """The columns that are read."""
    places: dict[WantedColumn, int]
    """The position of each column that was found, including tentative ones that could not be read."""
    parts: dict[WantedColumn, list[int]]
    """The places of the month and the day, for a date that stands in several columns."""
    headers: dict[str, str]
    """The user's name for each column of the layout that the file has."""
    numbered: str
    typed: str
    selected: str

    def sql(self, other: SourceColumn | None = None) -> str:
        """Number the rows, type the values, and mark unreadable ones. `other` adds an unread column as text."""
        kept, shown = (f", {other.source} as {other.name}", f", {other.text} as other") if other else ("", "")
        joins = " ".join(one.join for one in self.columns.values() if one.join)
        sql = f"select {self.numbered}{kept} from {self.origin.sql}"
        return f"select {self.selected}{shown} from (select {self.typed} from ({sql}) as numbered {joins}) as typed"

    @property
    def uncertain_days(self) -> dict[str, int]:
        return {column.key: one.uncertain_days for column, one in self.columns.items() if one.uncertain_days}

    @property
    def is_quick(self) -> bool:
        kinds = [self.given[self.places[one]].type for one in self.columns if one.kind in ("date", "number")]
        return self.origin.numbering == PARQUET_NUMBERING and "varchar" not in kinds and not self.parts


def type_file(
    connection: duckdb.DuckDBPyConnection,
    name: str,
    spec: Input,
    origin: Origin,
    work: WorkFolder,
    before: int,
    ages: Ages | None,
    suffix: str,
) -> TypedFile:
    """`before` counts the records of earlier files, and `suffix` keeps apart the numbers of the lives of one row."""
    places = match_columns(wanted_columns(spec, ages), origin.headers, origin.label, name)
    relation = connection.sql(f"select * from {origin.sql}")
    every = [
        SourceColumn(connection, origin, identifier(source), f"other_{place}", kind.id)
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
    results = _census_date(spec, origin)
    faults = {column: f"{names[column.key]} is null and {one.fault}" for column, one in typed.items() if one.fault}
    last_faults = {}
    if ages and isinstance(spec, Policies):
        dated, last_faults["ages"] = dated_columns(ages, names, suffix, spec.age_basis)
        results |= dated
    pairs = ", ".join(f"{literal(key[1:])}, {value}" for key, value in names.items() if key[0] == "/")
    results |= {"segments": f"json_object({pairs})"} if pairs else {}
    results["status_code"] = next((given[column].text for column in typed if column.kind == "death"), "null")
    selected, headers = lay_out(spec, typed, names | results, faults, {WHOLE_LINE: "is_ragged"}, last_faults)
    return TypedFile(origin, every, typed, places, parts, headers, ", ".join(numbered), ", ".join(values), selected)


def lay_out(
    spec: Input,
    read: Iterable[WantedColumn],
    values: Mapping[str, str],
    faults: Mapping[WantedColumn, str],
    first_faults: Mapping[str, str] = {},
    last_faults: Mapping[str, str] = {},
) -> tuple[str, dict[str, str]]:
    """The select list and the headers of `TypedRows`, for DuckDB and for Spark.

    `values` has the SQL of the layout's columns, `segments` and `status_code`, where the rows have them. A fault is the
    condition under which a value could not be read. Those of a whole row are tested before or after those of columns.
    """
    firm = {**first_faults, **{one.key: test for one, test in faults.items() if not one.tentative}, **last_faults}
    tentative = {one.key: test for one, test in faults.items() if one.tentative}
    extras = {key: values.get(key, "null") for key in EXTRAS}
    for key, tests in (("unreadable", firm), ("unreadable_optional", tentative)):
        if tests:
            extras[key] = "case " + " ".join(f"when {test} then '{fault}'" for fault, test in tests.items()) + " end"
    selected = [
        "record_number",
        *(f"{values.get(column.name) or absent_value(column)} as {column.name}" for column in spec.layout),
        *(f"cast({value} as string) as {key}" for key, value in extras.items()),
    ]
    own = {column.key: column.header for column in read}
    headers = {column.name: own.get(column.name, "") for column in spec.layout if column.name in values}
    return ", ".join(selected), headers | ({"unreadable_optional": ""} if tentative else {})


def column_findings(label: str, typed: Mapping[WantedColumn, TypedColumn]) -> list[Finding]:
    """What the reading of single columns found, each with the `label` of its file and its column in front."""
    return [one.about(f'{label}column "{column.header}"') for column, own in typed.items() for one in own.findings]


def alias_findings(read: Iterable[WantedColumn], date_parts: Iterable[str] = ()) -> list[Finding]:
    names = sorted({*(f'"{column.header}" as {column.key}' for column in read if column.is_alias), *date_parts})
    return [Finding("other_names", f"read by their usual names: {', '.join(names)}.")] if names else []


def absent_value(column: Column) -> str:
    return ABSENT.get(column.kind) or f"cast(null as {TYPES[column.kind]})"


def _census_date(spec: Input, origin: Origin) -> dict[str, str]:
    if not (isinstance(spec, Policies) and spec.census_dates):
        return {}
    if origin.label not in spec.census_dates:
        raise MortalityError(f"census_dates has no date for {origin.label}. Add it under the file's name.")
    return {"census_date": day(spec.census_dates[origin.label])}
