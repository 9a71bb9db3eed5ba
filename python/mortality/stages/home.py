"""Give each database and schema a folder of its own, for its versions, its report and its working files."""

import json
from pathlib import Path
from typing import NamedTuple

import duckdb
from filelock import FileLock

from mortality.core.errors import MortalityError
from mortality.files.atomic import replacing
from mortality.files.outputs import OWNER, TABLES, WORK, private_folder
from mortality.stages.database import Session
from mortality.versions.store import Store, folder_name


class Place(NamedTuple):
    """Where dbt puts the package's models."""

    database: Path
    schema: str
    target: str = ""
    """The names of the profile and of its target."""
    target_schema: str = ""
    """The target's own schema, which `+schema` in a project prolongs."""


def find_home(session: Session, place: Place, ledger: str) -> Path:
    """The database's folder for the first that builds there, and `studies/DATABASE/SCHEMA` in it for any other."""
    shared, own = place.database.parent, _own_folder(place)
    me = {"database": place.database.name, "schema": place.schema}
    with FileLock(private_folder(shared / WORK) / "owner.lock"):
        owner, home = _owner(shared), own
        if not own.is_dir():
            is_free = owner is None or not (shared / owner["database"]).exists()
            is_contested = _has_neighbours(place.database) or bool(owner)
            is_mine = owner is not None and me.items() <= owner.items()
            if is_mine or (is_free and _may_take(session, Store(shared / TABLES), ledger, is_contested)):
                home = shared
            elif place.target:
                _refuse_moved_schema(place)
        home.mkdir(parents=True, exist_ok=True)
        if _owner(home) != (me := me | ({"target": place.target} if place.target else {})):
            with replacing(home / OWNER) as draft:
                draft.write_text(json.dumps(me), encoding="utf-8")
    return home


def _own_folder(place: Place) -> Path:
    return place.database.parent / "studies" / folder_name(place.database.stem) / folder_name(place.schema)


def _refuse_moved_schema(place: Place) -> None:
    """If this target has published from another schema, a new folder would start its versions at 1 again."""
    shared, own = place.database.parent, _own_folder(place)
    for home in shared, *sorted(own.parent.glob("*")):
        owner = _owner(home) or {"database": place.database.name if home != shared else "", "schema": home.name}
        # Release 2 did not note the target, but a schema that `+schema` makes starts with the target's.
        is_related = f"{owner['schema']}_".startswith(f"{place.target_schema}_")
        is_same_target = owner["target"] == place.target if "target" in owner else is_related
        if owner["database"] == place.database.name and is_same_target and Store(home / TABLES).folders():
            carry = (
                f'write "{place.schema}" as the schema in {home / OWNER}'
                if home == shared
                else f"rename {home} to {own}"
            )
            raise MortalityError(
                f'this target has published its tables from the schema "{owner["schema"]}", and now builds into '
                f'"{place.schema}", where their versions would start at 1 again. To carry the history over, {carry}, '
                f"build, and drop the old schema's copies. To start a history of its own, make the folder {own}."
            )


def _owner(home: Path) -> dict[str, str] | None:
    try:
        found = json.loads((home / OWNER).read_bytes())
        return {key: str(found[key]) for key in ("database", "schema", *({"target"} & set(found)))}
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
