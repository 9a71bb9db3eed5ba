"""Why a table changed from one version to the next: new data, changed settings, or changed reference files.

The way from the old version to the new takes these in that order. Where more than one changed, the build that
publishes the new version makes the tables in between, and keeps them beside the versions.
"""

import json
import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError
from mortality.files.atomic import replacing
from mortality.files.hashing import file_sha256
from mortality.tables.frames import from_frame, to_frame
from mortality.tables.table import Table
from mortality.versions import decisions
from mortality.versions.approvals import read_status, write_status
from mortality.versions.build_log import LOG_FILE
from mortality.versions.manifest import Manifest
from mortality.versions.named_files import leaves
from mortality.versions.privacy import PERSONAL_SETTINGS, public_settings
from mortality.versions.references import rests_on, stored_bases
from mortality.versions.store import Store, Version, open_version

Cause = Literal["data", "settings", "references", "remainder"]
CAUSES: tuple[Cause, ...] = get_args(Cause)
CAUSE_WORDS = {
    "data": "new data",
    "settings": "changed settings",
    "references": "changed reference tables",
    "remainder": "a remainder",
}
MAKERS = ["graduations", "factor_models", "projections"]
FITTING = ("tables", *MAKERS, "graduation_tests", "crude_rates", "horizon")
"""The sections that act on the grids of experience and population. A table can be made again with other ones."""
READING = ("inputs", "quality", "matching", "claim_decisions", "exposure")
"""The sections that act on the rows, whose earlier grids are gone."""
FOLDER = ".causes"
"""In the store. It holds the tables in between, and the reference files by their hashes."""
BOOKS = ("portfolio", "earlier_portfolio", "assurances", "earlier_assurances", "loans")
Remake = Callable[[dict[str, Any], str], Table]
"""From a study's keys and a table's name, that table on the data of this build."""


class PartOfChange(NamedTuple):
    cause: Cause
    note: str | None = None
    refits: bool = False
    """It changes the sections of `FITTING`."""


def legs(old: Manifest, new: Manifest) -> list[PartOfChange]:
    """What changed between two manifests. Only the first leg can hold several things that cannot be told apart."""
    if "study" not in old or "study" not in new:
        return [
            PartOfChange(
                "remainder",
                f"version {old['version']} holds too little for a split: it does not name all that it rests on",
            )
        ]
    data = _without(old["inputs"], BOOKS) != _without(new["inputs"], BOOKS)
    before, after = ({key: _reading(public_settings(one["settings"]), key) for key in READING} for one in (old, new))
    windows = [one["settings"].get("window") or {} for one in (old, new)]
    # A window that ends later takes in new experience, even from the same file, and its start may move along.
    data |= all(windows) and windows[1]["end"] > windows[0]["end"]
    dates = ("start", "end") if data else ()
    reading = before != after or _given(windows[0], dates) != _given(windows[1], dates)
    base_moved = any(stored_bases(new).get(label, one) != one for label, one in stored_bases(old).items())
    changed = {
        "new data": data,
        "other settings for reading it": reading,
        "another version of a base": base_moved,
        "another release": old["code_sha256"] != new["code_sha256"],
    }
    found = []
    if (names := [name for name, has in changed.items() if has]) and (
        len(names) > 1 or not (data or reading or base_moved)
    ):
        found.append(
            PartOfChange("remainder", " and ".join(names) + (", which cannot be told apart" if len(names) > 1 else ""))
        )
    elif names:
        found.append(PartOfChange("data" if data else "settings" if reading else "references"))
    found += [PartOfChange("settings", refits=True)] if _fitting(old) != _fitting(new) else []
    found += (
        [PartOfChange("references")]
        if any(_files(new).get(name, one) != one for name, one in _files(old).items())
        else []
    )
    return found or [PartOfChange("remainder", "the manifests show no cause")]


def way(store: Store, name: str, first: int, last: int) -> tuple[list[PartOfChange], list[Table]]:
    """The legs from one version to a later one, and the tables before, between and after them."""
    old = open_version(store.folder(name, first))
    found: list[PartOfChange] = []
    tables = [old.table()]
    if last <= first:
        back = open_version(store.folder(name, last)).table()
        return [PartOfChange("remainder", "a split goes from an earlier version to a later one")], [*tables, back]
    for number in range(first + 1, last + 1):
        new = open_version(store.folder(name, number))
        own = legs(old.manifest, new.manifest)
        kept = [_between(new, place) for place in range(len(own) - 1)]
        if not all(path.exists() for path in kept):
            parts = " and ".join(dict.fromkeys(leg.note or CAUSE_WORDS[leg.cause] for leg in own))
            own, kept = (
                [PartOfChange("remainder", f"{parts}; version {number} holds too little to tell them apart")],
                [],
            )
        found, old = [*found, *own], new
        tables += [*map(_read, kept), new.table()]
    return found, tables


def by_cause(found: list[PartOfChange], values: Floats) -> dict[Cause, Floats]:
    """The changes of `values`, which has a row for each table of the way, summed by cause."""
    changes = np.diff(values, axis=0)
    masks = {cause: [leg.cause == cause for leg in found] for cause in CAUSES}
    return {cause: changes[mask].sum(axis=0) for cause, mask in masks.items() if any(mask)}


def remainder_note(found: list[PartOfChange]) -> str | None:
    return "; ".join(dict.fromkeys(leg.note for leg in found if leg.note)) or None


def keep_way(store: Store, new: Version, folder: Path, remake: Remake) -> None:
    """Store the tables between a version and the one before. The version must follow from this build's data.

    Its reference files are kept too, because the next version's split needs them after they have been edited.
    """
    # A workbook may hold a table on one sheet and the members on another. Such a file is never copied.
    inputs = {value for _, value in leaves(new.manifest["inputs"])}
    for name, digest in _files(new.manifest).items():
        given = folder / name
        if digest not in inputs and given.is_file() and file_sha256(given) == digest:
            _keep_copy(given, _kept(store, name, digest))
    if new.number == 1 or "study" not in new.manifest:
        return
    old = open_version(store.folder(new.name, new.number - 1)).manifest
    own = legs(old, new.manifest)
    files = {name: _kept(store, name, digest) for name, digest in _files(old).items()}
    for place, leg in enumerate(own[:-1]):
        if not _between(new, place).exists():
            fitting = _with_files(_only((new.manifest if leg.refits else old)["study"], FITTING), files)
            # The grids exist already, so the lists of policy numbers, which a manifest lacks, are not needed.
            reading = _without(new.manifest["study"], tuple(section for section, _ in PERSONAL_SETTINGS))
            study = _only(reading, (*READING, "window", "approvals")) | fitting
            # The old settings need not suit the new data, and another user may own the old reference files.
            with suppress(MortalityError, PermissionError):
                _write(_between(new, place), remake(study, new.name))


def carry_over(draft: Store, store: Store) -> None:
    """Move what a build in a draft folder has recorded beside the versions into the store."""
    write_status(store, read_status(draft))
    for pattern in (f"{FOLDER}/*/*", f"{decisions.FOLDER}/*/*", LOG_FILE):
        for path in draft.root.glob(pattern):
            place = store.root / path.relative_to(draft.root)
            if not (place.exists() and place.samefile(path)):
                place.parent.mkdir(parents=True, exist_ok=True)
                with replacing(place) as moved:
                    shutil.move(path, moved)


def _keep_copy(source: Path, copy: Path) -> None:
    """Nobody may read the copy who may not read the source. A copy that exists loses any wider permissions."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    if not copy.exists():
        with replacing(copy) as draft:
            draft.touch(mode=0o600)
            shutil.copyfile(source, draft)
    own, given = copy.stat(), source.stat()
    with suppress(PermissionError):  # another user's build made the copy
        copy.chmod(0o600 | given.st_mode & (0o044 if own.st_gid == given.st_gid else 0o004))


def _fitting(manifest: Manifest) -> list[Any]:
    """As they were given, so that a changed default counts as the release's doing."""
    study = manifest["study"]
    places = rests_on(manifest["settings"], MAKERS, manifest["table_name"], stored_bases(manifest))
    entries = {place: study[place[0]][place[1]] for place in places}
    return [entries, _without(_only(study, FITTING), ("tables", *MAKERS))]


def _reading(settings: Mapping[str, Any], section: str) -> Any:
    """Where an input lies is part of its data."""
    if section != "inputs":
        return settings.get(section)
    origins = ("file", "relation", "ref", "source", "postgres", "spark", "simulated", "soa")
    return {name: _without(spec, origins) for name, spec in _without(settings[section], BOOKS).items()}


def _files(manifest: Manifest) -> dict[str, str]:
    return {name: one["sha256"] for name, one in manifest.get("references", {}).get("files", {}).items()}


def _without(settings: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key not in keys}


def _given(settings: Mapping[str, Any], but: tuple[str, ...]) -> dict[str, Any]:
    """Without the keys that are empty, which an earlier release may not have had."""
    return {key: value for key, value in _without(settings, but).items() if value}


def _only(settings: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key in keys}


def _with_files(settings: Any, files: Mapping[str, Path]) -> Any:
    if isinstance(settings, dict):
        return {key: _with_files(value, files) for key, value in settings.items()}
    if isinstance(settings, list):
        return [_with_files(value, files) for value in settings]
    return str(files[settings]) if isinstance(settings, str) and settings in files else settings


def _kept(store: Store, name: str, digest: str) -> Path:
    return store.root.absolute() / FOLDER / digest / Path(name).name


def _between(new: Version, place: int) -> Path:
    return (
        new.folder.parents[1]
        / FOLDER
        / new.folder.parent.name
        / f"{new.number}-{new.manifest['content_hash'][:12]}-{place + 1}.parquet"
    )


def _write(path: Path, table: Table) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = pa.Table.from_pandas(to_frame(table).drop(columns="lx"), preserve_index=False)
    with replacing(path) as draft, draft.open("wb") as file:
        pq.write_table(rows.replace_schema_metadata({"table": json.dumps([table.base_year, dict(table.traits)])}), file)


def _read(path: Path) -> Table:
    with path.open("rb") as file:
        rows = pq.ParquetFile(file).read()
    return from_frame(rows.to_pandas(), *json.loads(rows.schema.metadata[b"table"]))
