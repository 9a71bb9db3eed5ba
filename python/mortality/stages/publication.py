"""Publish the assembled tables as files, and keep the files and the ledger in step."""

import glob
import json
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from mortality.core.errors import MortalityError
from mortality.core.findings import refuse_open, weight
from mortality.files.outputs import UNPUBLISHED_REPORT
from mortality.stages.database import Relation, Session, bundle, read_build, read_result
from mortality.stages.ledger import check_ledger, restore_files
from mortality.stages.provenance import Provenance, refuse_changed_sources
from mortality.stages.report import write_unpublished_report
from mortality.stages.table_bundles import read_tables
from mortality.tables.frames import to_frame
from mortality.versions.decisions import record_decisions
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
    """The results are `stored`, every version there is, and `current`, the versions of this build.

    `models` are the public models that the rates rest on. dbt runs their tests, a user's own too, before this stage.
    """
    build = read_build(study, *plans)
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
    provenance = Provenance(build, fits)
    store, tables, current = Store(build.tables_folder), read_tables(assembled), []
    with store.locked():
        restore_files(store, session, build)
        versions = store.versions()
        check_ledger(versions, session, build)
        latest = {version.name: version for version in versions}
        for row in read_result(assembled, "recipes").to_dict("records"):
            name = row["table_name"]
            table, version = tables[name], latest.get(name)
            rows = to_frame(table)
            if version is None or not (version.means(table.traits) and version.holds(rows, table.base_year)):
                made_from = {"recipe": json.loads(row["recipe"]), **provenance.of(name, tables, findings)}
                version = store.add(name, version.number + 1 if version else 1, rows, table.base_year, made_from)
                versions.append(version)
            record_decisions(store.root, version.manifest, findings)
            state = {
                "is_new": name in store.unannounced(),
                "has_these_inputs": version.manifest["inputs"] == build.inputs,
            }
            current.append({"table_name": name, "version": version.number, **state})
    versions.sort(key=lambda version: (version.name, version.number))
    return bundle(stored=map(_ledger_row, versions), current=current)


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
