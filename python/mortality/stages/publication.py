"""Publish the assembled tables as files, and keep the files and the ledger in step."""

import glob
import json
from typing import Any

import duckdb
import pyarrow as pa

from mortality.core.errors import MortalityError
from mortality.core.findings import refuse_open, weight
from mortality.stages.database import Relation, Session, bundle, read_build, read_result
from mortality.stages.table_bundles import read_table_rows, read_traits
from mortality.versions.manifest import content_hash
from mortality.versions.store import Store, Version, open_version


def publication_stage(
    session: Session, study: Relation, assembled: Relation, failures: Relation, warnings: Relation
) -> pa.Table:
    """The results are `stored`, every version there is, and `current`, the versions of this build."""
    # `dbt run` skips the tests that stop `dbt build` before this model.
    if failed := failures.select("message").fetchall():
        raise MortalityError("\n".join(message for (message,) in failed) + "\nNothing was published.")
    build = read_build(study)
    findings = sorted(warnings.to_arrow_table().to_pylist(), key=weight)
    if build.study.strict:
        refuse_open(findings)
    store = Store(build.tables_folder)
    recipes = read_result(assembled, "recipes").to_dict("records")
    tables = read_table_rows(assembled)
    traits, current = read_traits(assembled), []
    with store.locked():
        _restore_files(store, session, build.ledger)
        versions = store.versions()
        latest = {version.name: version for version in versions}
        for row in recipes:
            name = row["table_name"]
            version = latest.get(name)
            if version is None or not (version.holds(*tables[name]) and version.means(traits[name])):
                provenance = {
                    "recipe": json.loads(row["recipe"]),
                    "settings": build.study.as_json(),
                    "inputs": build.inputs,
                    "warnings": findings,
                    "traits": traits[name],
                }
                version = store.add(name, version.number + 1 if version else 1, *tables[name], provenance)
                versions.append(version)
            current.append({"table_name": name, "version": version.number, "is_new": version is not latest.get(name)})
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


def _restore_files(store: Store, session: Session, ledger: dict[str, str]) -> None:
    """Write again any version that only the ledger still has, so that its number is never used twice."""
    try:
        manifests = [
            json.loads(text) for (text,) in session.sql(f"select manifest from {ledger['versions']}").fetchall()
        ]
    except duckdb.CatalogException:
        return
    for manifest in manifests:
        name, number = manifest["table_name"], manifest["version"]
        folder = store.folder(name, number)
        if folder.exists():
            if open_version(folder).manifest["content_hash"] != manifest["content_hash"]:
                raise MortalityError(
                    f'{folder} and the database hold different rates as version {number} of "{name}". '
                    "They come from different histories: build into a new folder, or remove the wrong one."
                )
            continue
        query = f"select * from {ledger['rates']} where table_name = ? and version = ?"
        rows = session.execute(query, [name, number]).to_arrow_table().to_pandas()
        if rows.empty or content_hash(rows, manifest["base_year"]) != manifest["content_hash"]:
            raise MortalityError(
                f"{folder} is missing, and the database's copy was altered. Put it back from a backup."
            )
        store.write(manifest, rows)
