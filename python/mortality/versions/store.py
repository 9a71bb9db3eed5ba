"""The folder of table versions. A version appears whole, by one rename, and never changes."""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock

from mortality.core.errors import MortalityError
from mortality.core.pins import without_draft
from mortality.files.atomic import replacing
from mortality.files.hashing import file_sha256
from mortality.tables.age_basis import HALF_YEARS, TRAIT
from mortality.tables.frames import from_frame, to_frame
from mortality.tables.table import Table
from mortality.versions.manifest import (
    FORMAT_VERSION,
    KEYS,
    SCHEMA,
    Manifest,
    checksum,
    content_hash,
    new_manifest,
    same_rates,
)
from mortality.versions.privacy import without_personal_data

UNANNOUNCED = ".unannounced.json"
_MEND = "Put it back from a backup, or delete that version's folder so that a build restores it from the database."


def folder_name(table_name: str) -> str:
    """The name itself where every file system takes it as it is; otherwise a plain form with a hash."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_]{0,79}", table_name) and not re.fullmatch(
        r"con|prn|aux|nul|(com|lpt)\d", table_name
    ):
        return table_name
    plain = re.sub(r"[^a-z0-9]+", "_", table_name.lower()).strip("_")[:60] or "table"
    return f"{plain}-{hashlib.sha256(table_name.encode()).hexdigest()[:12]}"


@dataclass(frozen=True)
class Version:
    folder: Path
    manifest: Manifest

    @property
    def name(self) -> str:
        return str(self.manifest["table_name"])

    @property
    def number(self) -> int:
        return int(self.manifest["version"])

    @property
    def rates_file(self) -> Path:
        return self.folder / "rates.parquet"

    def rows(self) -> pd.DataFrame:
        with self.rates_file.open("rb") as file:
            return pd.DataFrame(pq.ParquetFile(file).read().to_pandas())

    def table(self) -> Table:
        return from_frame(self.rows(), self.manifest["base_year"], self.manifest.get("traits"))

    def holds(self, rows: pd.DataFrame, base_year: int | None) -> bool:
        if self.manifest["content_hash"] == content_hash(rows, base_year):
            return True
        return self.manifest["base_year"] == base_year and same_rates(self.rows(), rows)

    def is_same(self, table: Table) -> bool:
        """Publishing the table after this version would make no new one."""
        return self.means(table.traits) and self.holds(to_frame(table), table.base_year)

    def means(self, traits: Mapping[str, Any]) -> bool:
        """Release 1 wrote no traits. Its rates keep their meaning under an age basis that does not move them."""
        if "traits" in self.manifest:
            return bool(self.manifest["traits"] == traits)
        return all(key == TRAIT and value not in HALF_YEARS for key, value in traits.items())


def open_version(folder: Path) -> Version:
    """The version in `folder`, once both of its files are found unaltered."""
    path = folder / "manifest.json"
    try:
        manifest = json.loads(path.read_bytes())
        stamped = int(manifest["format_version"])
    except (OSError, ValueError, TypeError, KeyError):
        raise MortalityError(f"{path} is missing or damaged. {_MEND}") from None
    if stamped > FORMAT_VERSION:
        raise MortalityError(f"{path} has format {stamped}, but this release reads up to {FORMAT_VERSION}. Upgrade.")
    if manifest.get("manifest_sha256") != checksum(manifest):
        raise MortalityError(f"{path} was altered after it was published. {_MEND}")
    version = Version(folder, manifest)
    if (folder.parent.name, folder.name) != (folder_name(version.name), f"v{version.number:04d}"):
        raise MortalityError(f'{folder} holds version {version.number} of "{version.name}". Move it back.')
    if not version.rates_file.is_file() or file_sha256(version.rates_file) != manifest["file_sha256"]:
        raise MortalityError(f"{version.rates_file} is missing or was altered after it was published. {_MEND}")
    return version


@dataclass(frozen=True)
class Store:
    root: Path

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold this while writing: builds on several databases may share the folder."""
        self.root.mkdir(parents=True, exist_ok=True)
        with FileLock(self.root / ".lock"):
            yield

    def folders(self, name: str | None = None) -> list[Path]:
        """The folders of one table's versions, or of all."""
        return sorted(
            path
            for path in self.root.glob(f"{folder_name(name) if name else '*'}/v*")
            if re.fullmatch(r"v\d{4,}", path.name)
        )

    def versions(self, name: str | None = None) -> list[Version]:
        """Every version of one table or of all, verified, and oldest first within each table."""
        found = sorted(map(open_version, self.folders(name)), key=lambda version: (version.name, version.number))
        counts: dict[str, int] = {}
        for version in found:
            counts[version.name] = due = counts.get(version.name, 0) + 1
            if version.number != due:
                raise MortalityError(f"{version.folder.parent}: version {due} is missing. Put it back from a backup.")
        return found

    def folder(self, name: str, number: int) -> Path:
        return self.root / folder_name(name) / f"v{number:04d}"

    def unannounced(self) -> set[str]:
        """The tables that have a version which no finished build has called new."""
        try:
            return set(json.loads((self.root / UNANNOUNCED).read_bytes()))
        except (OSError, ValueError, TypeError):
            return set()

    def announce(self, names: Iterable[str]) -> None:
        self.set_unannounced(self.unannounced() - set(map(without_draft, names)))

    def set_unannounced(self, names: set[str]) -> None:
        if not names:
            (self.root / UNANNOUNCED).unlink(missing_ok=True)
            return
        with replacing(self.root / UNANNOUNCED) as draft:
            draft.write_text(json.dumps(sorted(names)), encoding="utf-8")

    def add(self, name: str, number: int, rows: pd.DataFrame, base_year: int | None, provenance: Manifest) -> Version:
        """Publish a new version. Every new manifest passes through here, and loses its personal data."""
        self.set_unannounced(self.unannounced() | {name})
        return self.write(without_personal_data(new_manifest(name, number, rows, base_year, provenance)), rows)

    def write(self, manifest: Manifest, rows: pd.DataFrame) -> Version:
        folder = self.folder(manifest["table_name"], manifest["version"])
        draft = self.root / ".draft"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        labels = {key: pa.repeat(manifest[key], len(rows)) for key in ("table_name", "version")}
        columns = [labels[key] if key in labels else pa.array(rows[key]) for key in SCHEMA.names]
        with (draft / "rates.parquet").open("wb") as file:
            pq.write_table(pa.table(columns, schema=SCHEMA), file, use_dictionary=[*labels, *KEYS])
        manifest = {**manifest, "file_sha256": file_sha256(draft / "rates.parquet")}
        manifest["manifest_sha256"] = checksum(manifest)
        (draft / "manifest.json").write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
        for path in draft.iterdir():
            with path.open("r+b") as written:
                os.fsync(written.fileno())
        folder.parent.mkdir(exist_ok=True)
        draft.rename(folder)
        return Version(folder, manifest)
