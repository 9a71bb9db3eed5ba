"""The log of builds and of their reserves: a file beside the versions, and two tables that copy it.

Each entry holds the hash of the one before, so that none can be altered or taken out unnoticed.
"""

import getpass
import hashlib
import json
import os
import subprocess
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from mortality.core.errors import MortalityError
from mortality.core.package import __version__
from mortality.files.atomic import replacing

LOG_FILE, PENDING_FILE = "builds.jsonl", "pending_builds.json"
BUILDS, RESERVES = "mortality__builds", "mortality__reserve_history"
FACTS = (
    "build_id",
    "started_at",
    "finished_at",
    "outcome",
    "built_by",
    "target",
    "git_commit",
    "has_uncommitted_changes",
    "invocation_id",
    "study",
    "study_hash",
    "inputs",
    "approvals_file",
    "approvals_hash",
    "versions",
    "package_version",
)
CHAIN = ("position", "previous_hash", "entry_hash")
RESERVE_COLUMNS = ("valuation", "valuation_date", "table_name", "version", "reserve")
RELOAD = f"Drop {BUILDS} and {RESERVES}, and build to load them again."

Entry = dict[str, Any]
"""The `FACTS` of a build and its `reserves`, in JSON's types. Once it is in the log it also has the keys of `CHAIN`."""


def timestamp(moment: datetime | None = None) -> str:
    return (moment or datetime.now(UTC)).replace(tzinfo=None).isoformat(timespec="milliseconds")


def starting_entry(build_id: str, folder: Path) -> Entry:
    """A build of the study in `folder` that starts now. It counts as stopped until its end is known."""
    entry: Entry = dict.fromkeys(FACTS) | {"reserves": [], "package_version": __version__}
    with suppress(KeyError, OSError):  # a container's user may have no name
        entry["built_by"] = getpass.getuser()
    with suppress(OSError, subprocess.SubprocessError):  # git is absent, or the study lies in no repository
        command = ["git", "--no-optional-locks", "status", "--porcelain=v2", "--branch", "--untracked-files=no"]
        lines = subprocess.run(command, cwd=folder, capture_output=True, check=True, timeout=30).stdout.splitlines()
        if (commit := lines[0].split()[-1].decode()) != "(initial)":
            entry |= {"git_commit": commit, "has_uncommitted_changes": not lines[-1].startswith(b"#")}
    return entry | {"build_id": build_id, "started_at": timestamp(), "outcome": "stopped"}


def _content(entry: Entry) -> Entry:
    return {key: entry[key] for key in (*FACTS, "reserves")}


def _hash(entry: Entry) -> str:
    hashed = {key: value for key, value in entry.items() if key != "entry_hash"}
    return hashlib.sha256(json.dumps(hashed, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


@dataclass(frozen=True)
class BuildLog:
    """The log in a folder of versions. Hold the store's lock while adding to it."""

    root: Path

    @property
    def path(self) -> Path:
        return self.root / LOG_FILE

    def entries(self) -> list[Entry]:
        """Every entry, oldest first, once the chain of hashes is found whole."""
        entries: list[Entry] = []
        previous = None
        for number, line in enumerate(self.path.read_bytes().splitlines() if self.path.exists() else [], 1):
            try:
                entry = json.loads(line)
                is_sound = (entry["previous_hash"], entry["entry_hash"]) == (previous, _hash(entry))
            except (KeyError, TypeError, ValueError):
                is_sound = False
            if not is_sound:
                raise MortalityError(
                    f"{self.path}, line {number}: this entry was altered, or the one before it was removed. Put the "
                    "file back from a backup, or delete it so that a build restores it from the database."
                )
            entries.append(entry)
            previous = entry["entry_hash"]
        return entries

    def add(self, builds: Iterable[Entry]) -> list[Entry]:
        """Add the builds that the log lacks, and give the whole log."""
        entries = self.entries()
        known, count = {entry["build_id"] for entry in entries}, len(entries)
        for build in builds:
            if build["build_id"] not in known:
                known.add(build["build_id"])
                previous = entries[-1]["entry_hash"] if entries else None
                entry = _content(build) | {"position": len(entries) + 1, "previous_hash": previous}
                entries.append(entry | {"entry_hash": _hash(entry)})
        if len(entries) > count:
            # The file is replaced, because a kill during an append would leave half a line.
            before = self.path.read_bytes().splitlines() if count else []
            with replacing(self.path) as draft, draft.open("wb") as file:
                file.writelines(
                    line + b"\n" for line in [*before, *(json.dumps(one).encode() for one in entries[count:])]
                )
                file.flush()
                os.fsync(file.fileno())
        return entries


def read_pending(work: Path) -> list[Entry]:
    """The builds that have started in this working folder and may not be in the log yet."""
    try:
        return [_content(entry) for entry in json.loads((work / PENDING_FILE).read_bytes())]
    except (OSError, KeyError, TypeError, ValueError):
        return []


def write_pending(work: Path, entries: Sequence[Entry]) -> None:
    with replacing(work / PENDING_FILE) as draft:
        draft.write_text(json.dumps(entries), encoding="utf-8")


@dataclass(frozen=True)
class LogCopy:
    """The log as a database holds it."""

    entries: list[Entry]
    unlogged: list[Entry]
    """The rows without a hash, which dbt's hooks have written for runs that did not reach the log."""
    unlisted: set[str]
    """The builds that have reserves, but no entry."""

    @classmethod
    def read(cls, fetch: Callable[[str], Iterable[Sequence[Any]]], builds: str, reserves: str) -> "LogCopy":
        """`fetch` runs a query, and the other two are the quoted names of the tables."""
        by_build: dict[str, list[dict[str, Any]]] = {}
        for build_id, *values in fetch(f"select build_id, {', '.join(RESERVE_COLUMNS)} from {reserves}"):
            by_build.setdefault(build_id, []).append(dict(zip(RESERVE_COLUMNS, values, strict=True)))
        columns = (*FACTS, *CHAIN)
        listed = ", ".join(f'"{name}"' for name in columns)
        rows = [
            {key: timestamp(one) if isinstance(one, datetime) else one for key, one in zip(columns, row, strict=True)}
            for row in fetch(f'select {listed} from {builds} order by "position", started_at')
        ]
        entries = [
            row | {"reserves": reserve_rows(by_build.pop(row["build_id"], []))} for row in rows if row["entry_hash"]
        ]
        return cls(entries, [row | {"reserves": []} for row in rows if not row["entry_hash"]], set(by_build))

    def altered(self, logged: Sequence[Entry]) -> list[str]:
        """The builds whose rows fail their own hash, differ from the entry in `logged`, or stand twice."""
        files = {entry["build_id"]: entry for entry in logged}
        counts = Counter(entry["build_id"] for entry in self.entries)
        altered = (
            entry["build_id"]
            for entry in self.entries
            if counts[entry["build_id"]] > 1 or not _agrees(entry, files.get(entry["build_id"]))
        )
        return list(dict.fromkeys(altered))

    def faults(self, logged: Sequence[Entry], latest: str | None) -> list[str]:
        """What is wrong with each build. `latest` is the one that made the database's results.

        The database may lack the builds after its last entry, which its next build loads.
        """
        ids, held = [entry["build_id"] for entry in logged], {entry["build_id"] for entry in self.entries}
        finished = {entry["build_id"] for entry in logged if entry["outcome"] == "succeeded"} & {latest}
        last = max((place for place, one in enumerate(ids) if one in held or one in finished), default=-1)
        faults = dict.fromkeys(sorted((held | self.unlisted) - set(ids), key=str), f"is not in {LOG_FILE}")
        faults |= dict.fromkeys((one for one in ids[: last + 1] if one not in held), "was removed")
        faults |= dict.fromkeys(self.altered(logged), "was altered")
        return [f"entry for the build {build_id} {fault}." for build_id, fault in faults.items()]


def _agrees(entry: Entry, logged: Entry | None) -> bool:
    if entry == logged:
        return True
    return bool(entry["entry_hash"] == _hash(entry)) and (logged is None or _content(entry) == _content(logged))


def reserve_rows(rows: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """The reserves of one build as its entry holds them."""
    dated = (row | {"valuation_date": str(row["valuation_date"])} for row in rows)
    return sorted(dated, key=lambda row: (str(row["valuation"]), str(row["table_name"])))
