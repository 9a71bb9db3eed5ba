"""Check published versions against their hashes, and against the ledger's copy."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mortality.core.errors import MortalityError
from mortality.tables.frames import from_frame, to_frame
from mortality.versions.manifest import KEYS, Manifest, checksum, content_hash
from mortality.versions.store import Store, Version, open_version

RELOAD = "Delete its rows from both ledger tables, and build to load it again."

Key = tuple[str, int]
"""A table's name and a version's number."""


@dataclass(frozen=True)
class Ledger:
    """The database's copy."""

    versions: pd.DataFrame
    """The rows of mortality__table_versions."""
    rated: list[Key]
    """The versions in mortality__table_rates."""
    rates: Callable[[str, int], pd.DataFrame]


def verify_files(store: Store) -> tuple[list[Version], list[str]]:
    """The sound versions, and a message for each fault."""
    sound, faults = [], []
    folders = store.folders()
    for folder in folders:
        try:
            version = open_version(folder)
        except MortalityError as error:
            faults.append(str(error))
            continue
        if content_hash(version.rows(), version.manifest["base_year"]) == version.manifest["content_hash"]:
            sound.append(version)
        else:
            faults.append(f"{version.rates_file} does not give its manifest's content hash. Put it back from a backup.")
    for folder in folders:
        before = folder.with_name(f"v{int(folder.name[1:]) - 1:04d}")
        if before.name != "v0000" and before not in folders:
            faults.append(f"{before} is missing. Put it back from a backup, or build to restore it from the database.")
    return sound, faults


def verify_ledger(store: Store, sound: Iterable[Version], ledger: Ledger) -> tuple[list[Version], list[str]]:
    """The versions that the ledger does not list yet, and a message for each fault in those that it does."""
    files = {(version.name, version.number): version for version in sound}
    listed: dict[Any, pd.DataFrame] = dict(list(ledger.versions.groupby(["table_name", "version"], dropna=False)))
    faults = []
    for key in dict.fromkeys([*listed, *ledger.rated]):
        name, number = key
        label = f'the database\'s version {number} of "{name}"'
        if not isinstance(name, str) or pd.isna(number):
            faults.append(f"{label} has no name or number. Delete those rows.")
        elif not store.folder(name, number).exists():
            faults.append(f"{label} has no files. Build to restore {store.folder(name, number)} from the database.")
        elif key in files and (fault := _difference(files[key], listed.get(key), ledger.rates(name, int(number)))):
            faults.append(f"{label} {fault}. {RELOAD if key in listed else 'A build was cut short: build again.'}")
    return [version for key, version in files.items() if key not in listed], faults


def altered_versions(versions: pd.DataFrame, rates: Callable[[str, int], pd.DataFrame]) -> dict[Key, str]:
    """What is wrong with each version of a ledger that its own hashes show to be altered. It needs no files."""
    faults = {}
    for entry in versions.to_dict("records"):
        key = entry["table_name"], int(entry["version"])
        if fault := _alteration(entry, rates(*key)):
            faults[key] = fault
    return faults


def _alteration(entry: Any, rows: pd.DataFrame) -> str | None:
    try:
        manifest = json.loads(entry["manifest"])
        is_listed = manifest["manifest_sha256"] == checksum(manifest) and same_entry(entry, manifest)
    except (AttributeError, KeyError, TypeError, ValueError):
        is_listed = False
    if not is_listed:
        return "is not listed as its manifest says"
    if rows.empty:
        return "has no rates"
    if not rows["sex"].isin(list("MFU")).all() or content_hash(rows, manifest["base_year"]) != manifest["content_hash"]:
        return "has other rates than its hash"
    # The hash leaves out the survivors, which follow from the rates.
    ours, theirs = (one.sort_values(KEYS)["lx"].to_numpy(dtype=float) for one in (rows, to_frame(from_frame(rows))))
    return (
        None if np.allclose(ours, theirs, rtol=1e-9, atol=0, equal_nan=True) else "has other survivors than its rates"
    )


def _difference(version: Version, entries: pd.DataFrame | None, rates: pd.DataFrame) -> str | None:
    if entries is None:
        return "has rates, but is not listed"
    if len(entries) > 1:
        return "is listed twice"
    if not same_entry(entries.iloc[0], version.manifest):
        return "is not listed as its manifest says"
    stored = version.rows()
    if len(rates) != len(stored) or not rates["sex"].isin(list("MFU")).all():
        return "has other rows than its file"
    if content_hash(rates, version.manifest["base_year"]) != version.manifest["content_hash"]:
        return "has other rates than its file"
    ours, theirs = (rows.sort_values(KEYS)["lx"].to_numpy(dtype=float) for rows in (rates, stored))
    return None if np.array_equal(ours, theirs, equal_nan=True) else "has other survivors than its file"


def same_entry(entry: Any, manifest: Manifest) -> bool:
    try:
        copies = [json.loads(entry["manifest"]), json.loads(entry["recipe"])]
    except (TypeError, ValueError):
        return False
    base_year = None if pd.isna(entry["base_year"]) else entry["base_year"]
    # A file that was restored from the database holds the same rates, but perhaps in other bytes.
    settled = [key for key in manifest if key not in ("file_sha256", "manifest_sha256")]
    return (
        isinstance(copies[0], dict)
        and all(copies[0].get(key) == manifest[key] for key in settled)
        and copies[1] == manifest["recipe"]
        and (entry["content_hash"], base_year) == (manifest["content_hash"], manifest["base_year"])
    )
