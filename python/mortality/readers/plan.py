"""Decide how to read an input. The result is SQL, so that the rows never pass through Python."""

from dataclasses import dataclass
from typing import Any

import duckdb

from mortality.errors import MortalityError, suggest
from mortality.readers.origins import Origin
from mortality.readers.sql import identifier, literal
from mortality.study.input_base import Column, Input, Segmented
from mortality.study.inputs import LAYOUTS, Policies

SEX_CODES = {"M": ["m", "male"], "F": ["f", "female"], "U": ["", "u", "unknown"]}
TYPES = {"text": "varchar", "date": "date", "number": "double", "integer": "integer"}
ABSENT = {"sex": "'U'", "death": "false"}


@dataclass(frozen=True)
class Plan:
    sql: str
    """Gives record_number, the layout's columns, `segments` as JSON, and the first `unreadable` column.

    A sex that is not recognised is null; `status` is true for a death.
    """
    found: list[str]
    """The layout's columns that the input has."""
    fingerprint: dict[str, Any]


def empty_plan(name: str) -> Plan:
    columns = [f"{_absent(column)} as {column.name}" for column in LAYOUTS[name]]
    extra = "cast(null as varchar) as segments, cast(null as varchar) as unreadable"
    return Plan(f"select cast(0 as bigint) as record_number, {', '.join(columns)}, {extra} where false", [], {})


def plan_input(connection: duckdb.DuckDBPyConnection, name: str, spec: Input, origin: Origin) -> Plan:
    try:
        types = dict(row[:2] for row in connection.sql(f"describe select * from {origin.sql}").fetchall())
    except duckdb.Error as error:
        raise MortalityError(f"cannot read {origin.label}: {str(error).splitlines()[0]}") from None
    found = _match_columns(name, spec, origin.label, list(types))
    selected, faults = [f"{origin.numbering} as record_number"], []
    for column in LAYOUTS[name]:
        value = _absent(column)
        if column.name in found:
            given = f"given.{identifier(found[column.name])}"
            value, fault = _typed(column, given, types[found[column.name]], spec)
            faults += [f"when {fault} then '{column.name}'"] if fault else []
        selected.append(f"{value} as {column.name}")
    pairs = [
        f"{literal(segment)}, {_text('given.' + identifier(found[segment]))}"
        for segment in (spec.segments if isinstance(spec, Segmented) else [])
    ]
    selected.append(f"cast({f'json_object({_commas(pairs)})' if pairs else 'null'} as varchar) as segments")
    selected.append(f"cast({' '.join(['case', *faults, 'end']) if faults else 'null'} as varchar) as unreadable")
    return Plan(f"select {_commas(selected)} from {origin.sql} as given", list(found), origin.fingerprint)


def _commas(parts: list[str]) -> str:
    return ", ".join(parts)


def _match_columns(name: str, spec: Input, label: str, headers: list[str]) -> dict[str, str]:
    segments = spec.segments if isinstance(spec, Segmented) else []
    wanted = {column.name: column.required for column in LAYOUTS[name]} | dict.fromkeys(segments, True)
    for key in spec.columns:
        if key not in wanted:
            raise MortalityError(f'columns: unknown key "{key}". {suggest(key, wanted)}')
    folded = {header.strip().casefold(): header for header in headers}
    if spec.columns.get("person_id", "person_id" if "person_id" in folded else None):
        wanted["policy_id"] = False
    found = {}
    for column, required in wanted.items():
        header = spec.columns.get(column, column)
        if header is not None and header.casefold() in folded:
            found[column] = folded[header.casefold()]
        elif column in segments or (header is not None and (required or column in spec.columns)):
            raise MortalityError(
                f'{label} has no column "{header}". {suggest(header, headers)} '
                f"Set inputs.{name}.columns.{column} to its name, or to null if there is none."
            )
    return found


def _absent(column: Column) -> str:
    return ABSENT.get(column.kind) or f"cast(null as {TYPES[column.kind]})"


def _text(given: str) -> str:
    return f"nullif(trim(cast({given} as varchar)), '')"


def _among(given: str, codes: list[str]) -> str:
    return f"coalesce(lower({_text(given)}), '') in ({_commas([literal(code.strip().lower()) for code in codes])})"


def _typed(column: Column, given: str, given_type: str, spec: Input) -> tuple[str, str | None]:
    """The column's value, and the condition under which it holds something that cannot be read."""
    if column.kind == "text":
        return _text(given), None
    if column.kind == "death":
        assert isinstance(spec, Policies)
        return _among(given, spec.death_values), None
    if column.kind == "sex":
        codes = [*spec.sex_values.items(), *SEX_CODES.items()]
        return (
            f"case {' '.join(f'when {_among(given, own)} then {literal(sex)}' for sex, own in codes if own)} end",
            None,
        )
    if column.kind == "date" and given_type.startswith(("DATE", "TIMESTAMP")):
        return f"cast({given} as date)", None
    text = _text(given)
    number = f"try_cast({text} as double)"
    value = {
        "date": f"case when regexp_matches({text}, '^\\d{{4}}-') then try_cast({text} as date) end",
        "number": f"case when isfinite({number}) then {number} end",
        "integer": f"case when {number} = floor({number}) then try_cast({number} as integer) end",
    }[column.kind]
    return value, f"{text} is not null and {value} is null"
