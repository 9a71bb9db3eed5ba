"""Enter a build in the log of builds, with the reserves that it gave."""

import json
import os
from contextlib import suppress
from pathlib import Path

import duckdb
import pyarrow as pa

from mortality.core.errors import MortalityError
from mortality.files.hashing import file_sha256, value_sha256
from mortality.files.outputs import TABLES, WORK_FOLDER
from mortality.stages.database import Build, Relation, Session, bundle, read_build
from mortality.versions.build_log import (
    BUILDS,
    CHAIN,
    FACTS,
    RELOAD,
    RESERVES,
    BuildLog,
    Entry,
    LogCopy,
    read_pending,
    reserve_rows,
    starting_entry,
    timestamp,
    write_pending,
)
from mortality.versions.privacy import public_settings
from mortality.versions.store import Store


def note_start(build: Build) -> None:
    """Leave a note of this build in its working folder, from which it is logged if it goes no further."""
    pending = read_pending(build.work)
    started = pending.pop() if _is_under_command() and pending else starting_entry("", build.folder)
    write_pending(build.work, [*pending, _described(started | {"build_id": build.build_id}, build)])


def history_stage(
    session: Session, study: Relation, plans: list[Relation], current: Relation, reserves: Relation
) -> pa.Table:
    """The whole log, as the results `builds` and `reserves`. A build with --empty adds no entry of its own."""
    build = read_build(study, *plans)
    store = Store(build.tables_folder)
    with store.locked():
        copy = checked_log_copy(session, build)
        builds = _unlogged_builds(build, copy) if build.build_id else []
        if builds:
            builds[-1] = _finished(builds[-1], build, current, reserves)
        entries = BuildLog(store.root).add([*copy.entries, *builds])
    if builds and not _is_under_command():  # the command's copy of the log counts only once it is moved into place
        write_pending(build.work, [])
    unlogged = [] if builds else copy.unlogged
    return bundle(
        builds=({key: entry[key] for key in (*FACTS, *CHAIN)} for entry in [*entries, *unlogged]),
        reserves=({"build_id": entry["build_id"], **row} for entry in entries for row in entry["reserves"]),
    )


def checked_log_copy(session: Session, build: Build) -> LogCopy:
    """The database's copy of the log, once neither it nor the file is found altered."""
    copy = LogCopy([], [], set())
    with suppress(duckdb.CatalogException):
        copy = LogCopy.read(lambda sql: session.sql(sql).fetchall(), build.relation(BUILDS), build.relation(RESERVES))
    if altered := copy.altered(BuildLog(build.tables_folder).entries()):
        raise MortalityError(f"the database's entry for the build {altered[0]} was altered. {RELOAD}")
    return copy


def _is_under_command() -> bool:
    return bool(os.environ.get(WORK_FOLDER))


def _unlogged_builds(build: Build, copy: LogCopy) -> list[Entry]:
    """Oldest first, and this run last. The notes know what a build read, and dbt's hooks know how it ended."""
    noted = {entry["build_id"]: entry for entry in read_pending(build.work)}
    present = next(reversed(noted), None) if _is_under_command() else None
    for row in copy.unlogged:
        ending = {key: row[key] for key in ("started_at", "finished_at", "outcome")}
        noted[row["build_id"]] = noted.get(row["build_id"], row) | ending
        if row["outcome"] == "running":
            noted[row["build_id"]]["outcome"], present = "stopped", present or row["build_id"]
    present = present or build.build_id
    own = noted.pop(present, None) or starting_entry(present, build.folder)
    return [*sorted(noted.values(), key=lambda entry: entry["started_at"]), own]


def _described(entry: Entry, build: Build) -> Entry:
    """With what the study's row says. The command builds in a copy of the folder of versions, so it is not named."""
    approvals = build.folder / build.study.approvals.file
    tables_folder = build.work.parent / TABLES if _is_under_command() else build.tables_folder
    with suppress(ValueError):  # on Windows, no relative path leads to another drive
        approvals = Path(os.path.relpath(approvals.resolve(), tables_folder.resolve()))
    decided = build.folder / build.study.approvals.file
    return entry | {
        "target": build.row["target"],
        "invocation_id": entry["invocation_id"] or build.build_id,
        "study": build.study.name,
        "study_hash": value_sha256(public_settings(build.study.as_json())),
        "inputs": json.dumps(build.inputs),
        "approvals_file": approvals.as_posix(),
        "approvals_hash": file_sha256(decided) if decided.is_file() else None,
    }


def _finished(entry: Entry, build: Build, current: Relation, reserves: Relation) -> Entry:
    totals = reserves.filter("dimension = 'total'").select("valuation, table_name, version, reserve")
    valuations = build.study.valuations
    return _described(entry, build) | {
        "outcome": "succeeded",
        "finished_at": timestamp(),
        "versions": json.dumps(dict(current.order("table_name").select("table_name, version").fetchall())),
        "reserves": reserve_rows(
            row | {"valuation_date": valuations[row["valuation"]].date} for row in totals.to_arrow_table().to_pylist()
        ),
    }
