"""Give each database and schema a folder of its own, for its versions, its report and its working files."""

import json
from pathlib import Path

import duckdb
from filelock import FileLock

from mortality.files.outputs import OWNER, TABLES, WORK, private_folder
from mortality.stages.database import Session
from mortality.versions.store import Store, folder_name


def find_home(session: Session, database: Path, schema: str, ledger: str) -> Path:
    """The database's folder for the first that builds there, and `studies/DATABASE/SCHEMA` in it for any other."""
    shared = database.parent
    own = shared / "studies" / folder_name(database.stem) / folder_name(schema)
    if own.is_dir():
        return own
    me = {"database": database.name, "schema": schema}
    with FileLock(private_folder(shared / WORK) / "owner.lock"):
        owner = _owner(shared / OWNER)
        if owner == me:
            return shared
        is_free = owner is None or not (shared / owner["database"]).exists()
        if is_free and _may_take(session, Store(shared / TABLES), ledger, _has_neighbours(database) or bool(owner)):
            (shared / OWNER).write_text(json.dumps(me), encoding="utf-8")
            return shared
    own.mkdir(parents=True, exist_ok=True)
    return own


def _owner(path: Path) -> dict[str, str] | None:
    try:
        found = json.loads(path.read_bytes())
        return {key: str(found[key]) for key in ("database", "schema")}
    except (OSError, ValueError, TypeError, KeyError):
        return None


def _may_take(session: Session, store: Store, ledger: str, is_contested: bool) -> bool:
    """Versions that lie in a folder without an owner go to the database whose ledger lists exactly those.

    A database without a ledger takes them only where no other can have published them.
    """
    stored = {(one.name, one.number, one.manifest["content_hash"]) for one in store.versions()}
    try:
        listed = set(session.sql(f"select table_name, version, content_hash from {ledger}").fetchall())
    except duckdb.CatalogException:
        listed = set()
    return not stored or stored == listed or (listed <= stored and not is_contested)


def _has_neighbours(database: Path) -> bool:
    return any(path != database for path in database.parent.glob(f"*{database.suffix or '.duckdb'}"))
