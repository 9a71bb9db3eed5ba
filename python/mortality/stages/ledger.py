"""Hold the ledger and the files against each other, before a build adds to them."""

import glob
import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import duckdb

from mortality.core.errors import MortalityError
from mortality.stages.database import Build, Session
from mortality.versions.manifest import content_hash
from mortality.versions.store import Store, Version
from mortality.versions.verification import RELOAD, same_entry

SUMS = """
    select table_name, version, count(*), sum(hash(sex, age, calendar_year, duration, qx, lx)) from {} group by all"""


def restore_files(store: Store, session: Session, build: Build) -> None:
    """Write again any version that only the ledger still has, so that its number is never used twice."""
    ledger, held = build.relation("mortality__table_versions"), set(store.folders())
    try:
        listed = session.sql(f"select table_name, version from {ledger}").fetchall()
    except duckdb.CatalogException:
        return
    for name, number in listed:
        one_version = "where table_name = ? and version = ?"
        try:
            if (folder := store.folder(name, number)) in held:
                continue
            text = session.execute(f"select manifest from {ledger} {one_version}", [name, number]).fetchall()[0][0]
            manifest = json.loads(text)
            stated = manifest["content_hash"]
        except (KeyError, TypeError, ValueError):
            raise MortalityError(f'the database\'s version {number} of "{name}" is damaged. {RELOAD}') from None
        query = f"select * from {build.relation('mortality__table_rates')} {one_version}"
        rows = session.sql(query, params=[name, number]).to_arrow_table().to_pandas()
        if rows.empty or content_hash(rows, manifest["base_year"]) != stated:
            raise MortalityError(
                f"{folder} is missing, and the database's copy was altered. Put it back from a backup."
            )
        held.add(store.write(manifest, rows).folder)


def check_ledger(versions: Sequence[Version], session: Session, build: Build) -> None:
    """The files have matched their hashes, so the ledger's rows need only equal theirs. What it lacks, it will load."""
    files = {(version.name, version.number): version for version in versions}
    altered = set()
    for entry in _entries(session, build):
        version = files[key := (entry["table_name"], entry["version"])]
        if not same_entry(entry, version.manifest):
            _refuse_other_history(entry, version)
            altered.add(key)
    try:
        ours = set(session.sql(SUMS.format(build.relation("mortality__table_rates"))).fetchall())
    except duckdb.CatalogException:
        ours = set()
    if paths := [glob.escape(str(files[row[:2]].rates_file)) for row in ours if row[:2] in files]:
        ours -= set(session.execute(SUMS.format("read_parquet(?, hive_partitioning = false)"), [paths]).fetchall())
    if altered := altered | {row[:2] for row in ours}:
        faults = sorted(
            f'the database\'s version {number} of "{name}" was altered. {RELOAD}' for name, number in altered
        )
        raise MortalityError("\n".join([*faults, "Nothing was published."]))


def _refuse_other_history(entry: dict[str, Any], version: Version) -> None:
    with suppress(KeyError, TypeError, ValueError):
        if json.loads(entry["manifest"])["content_hash"] != version.manifest["content_hash"]:
            raise MortalityError(
                f"{version.folder} and the database hold different rates as version {version.number} of "
                f'"{version.name}". They come from different histories: '
                "build into a new folder, or remove the wrong one."
            )


def _entries(session: Session, build: Build) -> list[dict[str, Any]]:
    try:
        return list(session.sql(f"from {build.relation('mortality__table_versions')}").to_arrow_table().to_pylist())
    except duckdb.CatalogException:
        return []
