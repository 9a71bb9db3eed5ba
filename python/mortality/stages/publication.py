"""Publish the assembled tables as files, and keep the files and the ledger in step."""

import glob
import json
from typing import Any

import pyarrow as pa

from mortality.core.errors import MortalityError
from mortality.core.findings import refuse_open, weight
from mortality.stages.database import Relation, Session, bundle, read_build, read_result
from mortality.stages.ledger import check_ledger, restore_files
from mortality.stages.provenance import Provenance
from mortality.stages.table_bundles import read_tables
from mortality.tables.frames import to_frame
from mortality.versions.store import Store, Version


def publication_stage(
    session: Session, study: Relation, assembled: Relation, failures: Relation, warnings: Relation
) -> pa.Table:
    """The results are `stored`, every version there is, and `current`, the versions of this build."""
    build = read_build(study)
    provenance = Provenance(session, build)
    provenance.refuse_stale()
    # `dbt run` skips the tests that stop `dbt build` before this model.
    if failed := failures.select("message").fetchall():
        raise MortalityError("\n".join(message for (message,) in failed) + "\nNothing was published.")
    findings = sorted(warnings.to_arrow_table().to_pylist(), key=weight)
    if build.study.strict:
        refuse_open(findings)
    store, tables, current = Store(build.tables_folder), read_tables(assembled), []
    with store.locked():
        restore_files(store, session, provenance.graph)
        versions = store.versions()
        check_ledger(versions, session, provenance.graph)
        latest = {version.name: version for version in versions}
        for row in read_result(assembled, "recipes").to_dict("records"):
            name = row["table_name"]
            table, version = tables[name], latest.get(name)
            rows = to_frame(table)
            if version is None or not (version.means(table.traits) and version.holds(rows, table.base_year)):
                made_from = {"recipe": json.loads(row["recipe"]), **provenance.of(name, tables, findings)}
                version = store.add(name, version.number + 1 if version else 1, rows, table.base_year, made_from)
                versions.append(version)
            current.append({"table_name": name, "version": version.number, "is_new": name in store.unannounced()})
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
