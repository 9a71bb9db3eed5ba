"""Decide how to read an input. The result is SQL, so that the rows need not pass through Python."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import accumulate
from typing import Any

import duckdb

from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.ingest.checks.records import RecordSummary, check_records
from mortality.ingest.checks.unread import unread_findings
from mortality.ingest.checks.unread_survey import unread_columns
from mortality.ingest.columns.headers import lives, wanted_columns
from mortality.ingest.columns.layout import EXTRAS, TypedFile, absent_value, alias_findings, column_findings, type_file
from mortality.ingest.open.files import joint_fingerprint
from mortality.ingest.open.origins import Origin
from mortality.ingest.reshape.bands import read_groups
from mortality.ingest.reshape.censuses import census_days, from_censuses
from mortality.ingest.reshape.contracts import as_contracts, with_certificates, without_placeholders
from mortality.ingest.reshape.decrements import with_decrements
from mortality.ingest.reshape.members import as_members
from mortality.ingest.reshape.totals import without_totals
from mortality.ingest.reshape.units import PAYMENTS_A_YEAR, column_units, in_units
from mortality.ingest.rows import TypedRows
from mortality.ingest.sql import identifier
from mortality.ingest.work import WorkFolder
from mortality.study.books import Portfolio
from mortality.study.experience import Window
from mortality.study.grouped import Population
from mortality.study.input_base import Column, InForce, Input
from mortality.study.inputs import LAYOUTS
from mortality.study.policies import Policies

DERIVED = Column("missed_census", "date"), Column("decrement", "text")
"""These columns of contracts are worked out here, and never read from a file."""


@dataclass(frozen=True)
class Plan:
    sql: str
    """Gives record_number, the `staged_columns`, `segments` as JSON, and the first `unreadable` column.

    A sex that is not recognised is null; `status` is true for a death.
    """
    found: list[str]
    """The staged columns that the input really has. The others hold their `absent_value`."""
    fingerprint: dict[str, Any]
    is_quick: bool = False
    """True for a Parquet file with typed columns, which is quicker to read again than to copy into the database."""
    findings: list[Finding] = field(default_factory=list)
    """The findings on this input. Those on the window need several inputs, and come from `sql_settings`."""
    assumed: list[str] = field(default_factory=list)
    """The columns of dates whose days are assumed and not given."""
    summary: RecordSummary = field(default_factory=RecordSummary)
    headers: dict[str, str] = field(default_factory=dict)
    """The user's name for each column that is read."""
    censuses: list[date] = field(default_factory=list)
    """The days in `census_date`. A single one is that of the extract."""
    amount_frequency: int | None = None
    """The payments a year that the unit of `amount` implies, such as 12 for monthly amounts."""
    files: list[tuple[str, int]] = field(default_factory=list)
    """The name and the last record number of each file, where an input has several that are not censuses."""


def staged_columns(name: str) -> list[Column]:
    return [column for column in LAYOUTS[name] if column.staged] + list(DERIVED) * (name == "policies")


def empty_plan(name: str) -> Plan:
    columns = [f"{absent_value(column)} as {identifier(column.name)}" for column in staged_columns(name)]
    extra = "cast(null as varchar) as segments, cast(null as varchar) as unreadable"
    return Plan(f"select cast(0 as bigint) as record_number, {', '.join(columns)}, {extra} where false", [], {})


def plan_input(
    connection: duckdb.DuckDBPyConnection,
    name: str,
    spec: Input,
    origins: Sequence[Origin],
    work: WorkFolder,
    window: Window | None = None,
) -> Plan:
    """Plan each file by its own spellings, and number the records on from one file to the next.

    This deletes the work folder's scratch files, so the `origins` cannot be used again.
    """

    def run_query(query: str) -> list[Any]:
        return connection.sql(query).fetchall()

    readings: list[TypedFile] = []
    is_copied = any(origin.path and origin.path.parent == work.scratch for origin in origins)
    fingerprint = joint_fingerprint([origin.fingerprint for origin in origins])
    try:
        for origin in origins:
            for number, life in enumerate(lives(spec), 1):
                before = sum(one.origin.rows for one in readings)
                suffix = f"/{number}" if len(lives(spec)) > 1 else ""
                readings.append(type_file(connection, name, spec, origin, work, before, life, suffix))
        _refuse_missing_columns(readings, name, spec)
        rows = TypedRows(
            "\nunion all\n".join(one.sql() for one in readings),
            ("record_number", *(column.name for column in spec.layout), *EXTRAS),
            {key: header for one in readings for key, header in one.headers.items()},
            run_query,
            {key: days for one in readings for key, days in one.uncertain_days.items()},
            _file_findings(readings, len(origins) == 1),
        )
        plan = plan_rows(rows, name, spec, window, fingerprint)
        sql, groups = read_groups(connection, name, spec, plan.sql, plan.found)
        unread = unread_findings(unread_columns(readings, spec, run_query), name, rows.headers, run_query)
        if is_copied:  # The scratch copies hold every column, so only the rows as they are read may stay.
            sql = work.keep_rows(connection, sql, name, fingerprint, spec.as_json())
    except duckdb.IOException as error:
        raise MortalityError(f"cannot read or copy {origin.label}: {str(error).splitlines()[0]}") from None
    except duckdb.Error as error:  # its text may quote a record
        raise MortalityError(f"cannot read {origin.label} ({type(error).__name__}). Save it again.") from None
    finally:
        work.discard_scratch()
    findings = [*plan.findings, *groups, *unread]
    if isinstance(spec, Policies) and len(origins) > 1 and not {"exit_date", "missed_census"} & set(plan.found):
        message = (
            f"the {len(origins)} files have no exit date, so all their members stay to the window's end. If they "
            "are censuses, name their date under inputs.policies.columns.census_date or inputs.policies.census_dates."
        )
        findings.append(Finding("may_be_censuses", message))
    labels, sizes = [one.origin.label for one in readings], [one.origin.rows for one in readings]
    last_records = dict(zip(labels, accumulate(sizes), strict=True))
    return replace(
        plan,
        sql=sql,
        is_quick=plan.is_quick and not is_copied and all(one.is_quick for one in readings),
        findings=findings,
        files=list(last_records.items()) if len(last_records) > 1 and len(plan.censuses) < 2 else [],
    )


def plan_rows(rows: TypedRows, name: str, spec: Input, window: Window | None, fingerprint: dict[str, Any]) -> Plan:
    """Reshape and check typed rows, on DuckDB or on Spark."""
    rows = without_totals(rows) if isinstance(spec, InForce) else rows
    units = column_units(rows, name, spec)
    rows = in_units(without_placeholders(rows), name, spec, units)
    days: list[date] = []
    if isinstance(spec, Policies):
        rows = as_contracts(rows.with_columns(**{one.name: absent_value(one) for one in DERIVED}), spec)
        days, doubts = census_days(rows, spec)
        rows = rows.with_findings(*doubts)
    elif isinstance(spec, Portfolio):
        rows = as_members(rows, spec)
    elif "certificate_number" in rows.headers:
        rows = with_certificates(rows)
    is_census = len(days) > ("entry_date" in rows.headers)
    summary = check_records(rows.with_derived("missed_census") if is_census else rows, name, spec, window)
    if isinstance(spec, Policies) and spec.decrements:
        rows = with_decrements(rows, spec, summary)
    if is_census:
        rows = from_censuses(rows, days)
    own = [column for column in spec.layout if column not in LAYOUTS[name]]  # such as a file's expected deaths
    staged = [column.name for column in [*staged_columns(name), *own]]
    return Plan(
        f"select record_number, {', '.join(staged)}, segments, unreadable from ({rows.sql}) as staged",
        [key for key in staged if key in rows.headers],
        fingerprint,
        not is_census,
        [*rows.findings, *summary.findings],
        list(rows.uncertain_days),
        summary,
        dict(rows.headers),
        days,
        PAYMENTS_A_YEAR.get(units.get("amount", units.get("amount_1"))),
    )


def _refuse_missing_columns(readings: Sequence[TypedFile], name: str, spec: Input) -> None:
    firm = {column.key for life in lives(spec) for column in wanted_columns(spec, life) if not column.tentative}
    needed = dict.fromkeys(column.key for one in readings for column in one.columns if not column.tentative)
    for reading in () if isinstance(spec, Population) else readings:
        for key in (key for key in needed if key in firm and key[0] != "/" and key not in reading.headers):
            if key in {column.name for column in spec.layout}:
                raise MortalityError(
                    f"{reading.origin.label} lacks the column for `{key}`, which other files have. "
                    f"Add it, or set inputs.{name}.columns.{key} to null."
                )


def _file_findings(readings: Sequence[TypedFile], names_file: bool) -> tuple[Finding, ...]:
    """Each finding is given once, as monthly files would repeat them all."""
    findings = [
        found for one in readings for found in column_findings(f"{one.origin.label}, " * names_file, one.columns)
    ]
    date_parts = (
        " and ".join(f'"{one.origin.headers[place]}"' for place in places) + f' with "{column.header}"'
        for one in readings
        for column, places in one.parts.items()
    )
    findings += alias_findings((column for one in readings for column in one.columns), date_parts)
    return tuple(dict.fromkeys(findings))
