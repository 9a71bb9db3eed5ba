"""Publish the assembled tables as files, and keep the files and the ledger in step."""

import glob
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any

import duckdb
import pyarrow as pa

from mortality.core.errors import MortalityError
from mortality.core.findings import FindingRow, is_open, refuse_open, weight
from mortality.files.outputs import UNPUBLISHED_REPORT
from mortality.stages.database import Build, Relation, Session, bundle, read_build, read_result
from mortality.stages.history import checked_log_copy
from mortality.stages.ledger import check_ledger, restore_files
from mortality.stages.provenance import Provenance, refuse_changed_sources
from mortality.stages.report import write_unpublished_report
from mortality.stages.table_bundles import read_tables
from mortality.stages.used_tables import open_chooser
from mortality.tables.frames import to_frame
from mortality.tables.table import Table
from mortality.versions.approvals import StatusRow, read_status, status_rows, write_status
from mortality.versions.choice import VersionChooser
from mortality.versions.decisions import open_decisions_on, record_decisions
from mortality.versions.store import Store, Version


def publication_stage(
    session: Session,
    study: Relation,
    plans: Sequence[Relation],
    assembled: Relation,
    fits: Sequence[Relation],
    failures: Relation,
    models: Mapping[str, Relation],
) -> pa.Table:
    """Publish each table that differs from its latest version.

    The results are `stored` and `approvals`, on every version there is; `built`, the versions that this build made or
    found unchanged; and `current`, the version for each label that its results use.

    `models` are the public models that the rates rest on. dbt runs their tests, a user's own too, before this stage.
    """
    build = read_build(study, *plans)
    findings = _findings_if_publishable(session, build, assembled, failures, models)
    store, tables = Store(build.tables_folder), read_tables(assembled)
    labels = read_result(assembled, "labels").to_dict("records")
    made = {row["published_as"]: tables[row["table_name"]] for row in labels if row["is_built"]}
    with store.locked():
        restore_files(store, session, build)
        versions = store.versions()
        check_ledger(versions, session, build)
        checked_log_copy(session, build)
        chooser, latest = open_chooser(build), {version.name: version for version in versions}
        _refuse_doubtful_approvals(chooser, made, findings, store, _approved_before(session, build, store))
        stored = {(version.name, version.number): version for version in versions}
        used = {row["table_name"]: stored[row["published_as"], row["version"]] for row in labels if row["version"]}
        provenance = Provenance(build, fits, made, used)
        for row in read_result(assembled, "recipes").to_dict("records"):
            name = row["table_name"]
            if name not in latest or not latest[name].is_same(made[name]):
                made_from = {"recipe": json.loads(row["recipe"]), **provenance.of(name, findings)}
                number = latest[name].number + 1 if name in latest else 1
                latest[name] = store.add(name, number, to_frame(made[name]), made[name].base_year, made_from)
                versions.append(latest[name])
            record_decisions(store.root, latest[name].manifest, findings)
        versions.sort(key=lambda version: (version.name, version.number))
        # An empty build has no study, and so must leave the approvals as they are.
        statuses = _statuses(versions, chooser, [] if build.build_id else read_status(store))
        write_status(store, statuses)
        unannounced = store.unannounced()
    current = [row | {"version": row["version"] or latest[row["published_as"]].number} for row in labels]
    return bundle(
        stored=map(_ledger_row, versions),
        approvals=statuses,
        built=[
            {"table_name": name, "version": latest[name].number}
            | {"has_these_inputs": latest[name].manifest["inputs"] == build.inputs}
            for name in made
        ],
        current=[
            row
            | {"is_new": row["published_as"] in unannounced and row["version"] == latest[row["published_as"]].number}
            for row in current
        ],
    )


def _findings_if_publishable(
    session: Session, build: Build, assembled: Relation, failures: Relation, models: Mapping[str, Relation]
) -> list[FindingRow]:
    if build.build_id:
        refuse_changed_sources(build)
    # `dbt run` skips the tests that stop `dbt build` before this model.
    if failed := failures.select("message").fetchall():
        raise MortalityError("\n".join(message for (message,) in failed) + "\nNothing was published.")
    findings = sorted(models["warnings"].to_arrow_table().to_pylist(), key=weight)
    if build.study.strict:
        try:
            refuse_open(findings)
        except MortalityError as error:
            write_unpublished_report(session, build, assembled, models)
            raise MortalityError(f"{error}\nThe charts to decide by are in {build.home / UNPUBLISHED_REPORT}") from None
    return findings


def _approved_before(session: Session, build: Build, store: Store) -> set[tuple[str, int]]:
    approved = {(row["table_name"], row["version"]) for row in read_status(store) if row["status"] == "approved"}
    with suppress(duckdb.CatalogException):
        query = f"select table_name, version from {build.relation('mortality__approvals')} where status = 'approved'"
        approved |= set(session.sql(query).fetchall())
    return approved


def _refuse_doubtful_approvals(
    chooser: VersionChooser,
    made: Mapping[str, Table],
    findings: Sequence[FindingRow],
    store: Store,
    approved_before: set[tuple[str, int]],
) -> None:
    """A new approval is checked once. What later builds of the same rates find does not undo it."""
    for number, verdict in enumerate(chooser.verdicts, 1):
        if verdict.decision != "approved" or verdict.table not in chooser.approvals.tables:
            continue
        version = chooser.decided_on(verdict, made.__getitem__)
        if isinstance(version, Version) and (version.name, version.number) in approved_before:
            continue
        if isinstance(version, str) or version.is_same(made[version.name]):
            waiting = list(filter(is_open, findings))
        else:
            waiting = open_decisions_on(store.root, version.manifest)
        if codes := sorted({row["code"] for row in waiting}):
            raise MortalityError(
                f'{chooser.approvals.file}, entry {number}: the version {verdict.hash} of "{verdict.table}" has open '
                f"decisions ({', '.join(codes)}), so it cannot be approved. Settle them, or take the entry out."
            )


def _statuses(versions: Sequence[Version], chooser: VersionChooser, kept: Sequence[StatusRow]) -> list[StatusRow]:
    rows = []
    for name, own in groupby(versions, lambda version: version.name):
        verdicts = [verdict for verdict in chooser.verdicts if verdict.table == name]
        rows += [row for row in kept if row["table_name"] == name] or status_rows(
            [version.manifest for version in own], verdicts, name in chooser.approvals.tables
        )
    return rows


def _ledger_row(version: Version) -> dict[str, Any]:
    keys = (
        "table_name",
        "version",
        "content_hash",
        "created_at",
        "base_year",
        "format_version",
        "package_version",
    )
    return {key: version.manifest[key] for key in keys} | {
        "recipe": json.dumps(version.manifest["recipe"]),
        "manifest": json.dumps(version.manifest),
        "rates_file": glob.escape(str(version.rates_file)),
    }
