"""Give each database and schema a folder of its own, for its versions, its report and its working files."""

import json
import re
from pathlib import Path

import duckdb
from filelock import FileLock

from mortality.files.outputs import OWNER, TABLES, WORK
from mortality.stages.database import Session
from mortality.versions.store import Store, folder_name

TRIAL_TARGET = re.compile(r"dev|test|ci\b|local|sandbox|staging", re.IGNORECASE)
LEDGERS = """
    select database_name = current_database(), schema_name from duckdb_tables()
    where table_name = 'mortality__table_versions'"""


def find_home(session: Session, database: Path, schema: str, target: str, ledger: str) -> Path:
    """The database's folder for the first that builds there, and `studies/DATABASE/SCHEMA` in it for any other."""
    shared = database.parent
    own = shared / "studies" / folder_name(database.stem) / folder_name(schema)
    if own.is_dir():
        return own
    me = {"database": database.name, "schema": schema}
    (shared / WORK).mkdir(exist_ok=True)
    with FileLock(shared / WORK / "owner.lock"):
        owner = _owner(shared / OWNER)
        if owner == me:
            return shared
        is_free = owner is None or not (shared / owner["database"]).exists()
        if is_free and _may_take(session, database, schema, target, ledger, is_renamed=owner is not None):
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


def _may_take(session: Session, database: Path, schema: str, target: str, ledger: str, is_renamed: bool) -> bool:
    """Release 1 named no owner, and a file may be renamed. Versions that lie there go to the ledger that lists them."""
    has_rivals = _has_rivals(session, database, schema)
    if has_rivals and TRIAL_TARGET.match(target):
        return False
    store = Store(database.parent / TABLES)
    try:
        listed = session.sql(f"select table_name, version from {ledger}").fetchall()
    except duckdb.CatalogException:
        listed = []
    if not store.folders() or any(store.folder(*key).exists() for key in listed):
        return True
    return not (has_rivals or is_renamed)


def _has_rivals(session: Session, database: Path, schema: str) -> bool:
    """Another schema, or another database in the folder, holds a ledger. One that cannot be opened may."""
    if any(not (is_here and name == schema) for is_here, name in session.sql(LEDGERS).fetchall()):
        return True
    attached = {
        Path(path).resolve() for (path,) in session.sql("select path from duckdb_databases()").fetchall() if path
    }
    for path in {path.resolve() for path in database.parent.glob(f"*{database.suffix or '.duckdb'}")} - attached:
        try:
            with duckdb.connect(path, read_only=True) as other:
                if other.sql(LEDGERS).fetchall():
                    return True
        except duckdb.Error:
            return True
    return False
