"""What the last build left in a folder and what that was made from, so that an unchanged study needs no dbt.

Keep this module's imports light: they are most of what such a build costs.
"""

import hashlib
import json
from datetime import date
from pathlib import Path
from typing import Any

from mortality.files.hashing import code_sha256, file_sha256, folder_sha256, library_versions
from mortality.files.outputs import DATABASE, REPORT, TABLES, WORK, connect
from mortality.versions.named_files import hash_files

RECORD = "record.json"
HEADERS = 3 * 4096
"""The bytes of a DuckDB file that name its latest checkpoint."""


def database_state(database: Path) -> str | None:
    """It changes whenever anything is written to the database."""
    if not database.is_file():
        return None
    log = database.with_name(f"{database.name}.wal")
    with database.open("rb") as file:
        headers = hashlib.sha256(file.read(HEADERS)).hexdigest()
    return f"{headers} {database.stat().st_size} {file_sha256(log) if log.exists() else ''}"


def read_record(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / WORK / RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def write_record(folder: Path, **facts: Any) -> None:
    (folder / WORK).mkdir(exist_ok=True)
    facts["database"] = database_state(folder / DATABASE)
    (folder / WORK / RECORD).write_text(json.dumps(facts), encoding="utf-8")


def is_untouched(folder: Path) -> bool:
    """Nothing has written to the folder's database since a build did."""
    return bool(read_record(folder).get("database", "") == database_state(folder / DATABASE))


def describe_request(study_file: Path, study_folder: Path, out: Path) -> list[Any]:
    """All that decides a build, but for the files that its study names."""
    study = file_sha256(study_file) if study_file.is_file() else None
    return [study, str(study_folder), str(out), code_sha256(), library_versions()]


def describe_outputs(out: Path) -> str:
    return folder_sha256(out, [TABLES, REPORT])


def finish_if_unchanged(request: list[Any], study_folder: Path, out: Path) -> bool:
    """If dbt would change nothing but the flag `is_new`, clear that. Call it within `alone_in(out)`."""
    record = read_record(out)
    if record.get("request") != request or not is_untouched(out):
        return False
    if record["expires"] and record["expires"] <= date.today().isoformat():  # another version has come into force
        return False
    if hash_files(record["files"], study_folder) != record["files"] or describe_outputs(out) != record["outputs"]:
        return False
    if record["has_new"]:
        with connect(out / DATABASE, read_only=False) as connection:
            connection.execute("update mortality__current_tables set is_new = false")
        write_record(out, **record | {"has_new": False})
    return True
