"""Decide how to read an input. The result is SQL, so that the rows need not pass through Python."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import duckdb

from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.ingest.ages import dated_columns
from mortality.ingest.columns import Given
from mortality.ingest.copies import RAGGED
from mortality.ingest.files import joint_fingerprint
from mortality.ingest.headers import lives, match_columns, wanted_columns
from mortality.ingest.kinds import type_columns
from mortality.ingest.origins import PARQUET_NUMBERING, Origin
from mortality.ingest.sql import identifier, literal
from mortality.ingest.work import WorkFolder
from mortality.study.grouped import Population
from mortality.study.input_base import Column, Input
from mortality.study.inputs import LAYOUTS
from mortality.study.policies import Ages

TYPES = {"text": "string", "date": "date", "number": "double", "integer": "integer"}
ABSENT = {"sex": "'U'", "death": "false", "exit": "false"}
WHOLE_LINE = "(the whole line)"


@dataclass(frozen=True)
class Plan:
    sql: str
    """Gives record_number, the layout's columns, `segments` as JSON, and the first `unreadable` column.

    A sex that is not recognised is null; `status` is true for a death.
    """
    found: list[str]
    """The layout's columns that the input has."""
    fingerprint: dict[str, Any]
    is_quick: bool = False
    """Running it again is quicker than keeping a copy, and numbers the records alike: Parquet with typed columns."""
    findings: list[Finding] = field(default_factory=list)
    """What the reading has to tell. Their subject is the input."""


def empty_plan(name: str) -> Plan:
    columns = [f"{absent_value(column)} as {identifier(column.name)}" for column in LAYOUTS[name]]
    extra = "cast(null as varchar) as segments, cast(null as varchar) as unreadable"
    return Plan(f"select cast(0 as bigint) as record_number, {', '.join(columns)}, {extra} where false", [], {})


def plan_input(
    connection: duckdb.DuckDBPyConnection, name: str, spec: Input, origins: Sequence[Origin], work: WorkFolder
) -> Plan:
    """Each file is read on its own terms. Records are numbered on from one to the next."""
    selects, found, before, is_quick = [], [], 0, True
    findings: list[Finding] = []
    for origin in origins:
        for number, life in enumerate(lives(spec), 1):
            suffix = f"/{number}" if len(lives(spec)) > 1 else ""
            try:
                select, keys, is_typed, told = _select(connection, name, spec, origin, work, before, life, suffix)
            except duckdb.Error as error:  # its text may quote a record
                raise MortalityError(f"cannot read {origin.label} ({type(error).__name__}). Save it again.") from None
            selects.append(select)
            findings += told
            found.append((origin.label, keys))
            before += origin.rows
            is_quick &= is_typed and origin.numbering == PARQUET_NUMBERING
    anywhere = list(dict.fromkeys(key for _, keys in found for key in keys))
    needed = [key for key in anywhere if not any(one.tentative and one.key == key for one in wanted_columns(spec))]
    for label, keys in found:
        if (lacking := [key for key in needed if key not in keys]) and not isinstance(spec, Population):
            raise MortalityError(
                f"{label} lacks the column for `{lacking[0]}`, which other files have. "
                f"Add it, or set inputs.{name}.columns.{lacking[0]} to null."
            )
    fingerprint = joint_fingerprint([origin.fingerprint for origin in origins])
    return Plan("\nunion all\n".join(selects), anywhere, fingerprint, is_quick, findings)


def _select(
    connection: duckdb.DuckDBPyConnection,
    name: str,
    spec: Input,
    origin: Origin,
    work: WorkFolder,
    before: int,
    ages: Ages | None,
    suffix: str,
) -> tuple[str, list[str], bool, list[Finding]]:
    """Three steps: number the rows, type the values, and tell which could not be read."""
    places = match_columns(wanted_columns(spec, ages), origin.headers, origin.label, name)
    relation = connection.sql(f"select * from {origin.sql}")
    given = {
        column: Given(connection, origin, identifier(relation.columns[place]), f"given_{n}", relation.types[place].id)
        for n, (column, place) in enumerate(places.items())
    }
    typed = type_columns(given, name, spec, work)
    is_ragged = identifier(RAGGED) if RAGGED in origin.headers else "false"
    numbered = [f"{origin.numbering} + {before} as record_number", f"{is_ragged} as is_ragged"]
    numbered += [f"{one.source} as {one.name}" for one in given.values()]

    # A segment's name is the user's, and SQL would not tell it from one that differs in letter case.
    names = {
        column.key: f"{one.name}_typed" if column.key[0] == "/" else identifier(column.key)
        for column, one in given.items()
        if column in typed
    }
    values = ["numbered.*", *(f"{one.value} as {names[column.key]}" for column, one in typed.items())]
    joins = " ".join(one.join for one in typed.values() if one.join)

    faults = [f"when is_ragged then '{WHOLE_LINE}'"]
    faults += [
        f"when {names[column.key]} is null and {one.fault} then '{column.key}'"
        for column, one in typed.items()
        if one.fault and not column.tentative
    ]
    results = dict(names)
    if "exit_date" in names:
        results["exit_date"] = "case when exit_date < date '9999-01-01' then exit_date end"
    if ages:
        dated, unusable = dated_columns(ages, names, suffix)
        results |= dated
        faults.append(f"when {unusable} then 'ages'")
    pairs = ", ".join(f"{literal(key[1:])}, {value}" for key, value in names.items() if key[0] == "/")
    selected = [
        "record_number",
        *(f"{results.get(column.name) or absent_value(column)} as {identifier(column.name)}" for column in spec.layout),
        f"cast({f'json_object({pairs})' if pairs else 'null'} as varchar) as segments",
        f"case {' '.join(faults)} end as unreadable",
    ]
    sql = f"select {', '.join(numbered)} from {origin.sql}"
    sql = f"select {', '.join(values)} from ({sql}) as numbered {joins}"
    sql = f"select {', '.join(selected)} from ({sql}) as typed"
    is_typed = all(one.type != "varchar" for column, one in given.items() if column.kind in ("date", "number"))
    findings = [
        finding.about(f'{origin.label}, column "{column.header}"')
        for column, one in typed.items()
        for finding in one.findings
    ]
    return sql, [column.name for column in spec.layout if column.name in results], is_typed, findings


def absent_value(column: Column) -> str:
    return ABSENT.get(column.kind) or f"cast(null as {TYPES[column.kind]})"
