"""What the commands on published versions share. The numerical libraries load only once a command runs."""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mortality.core.errors import MortalityError, suggest

if TYPE_CHECKING:
    from mortality.versions.store import Store, Version


def add_command(commands: Any, name: str, summary: str, description: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(name, help=summary, description=description)
    parser.add_argument(
        "--out", type=Path, default=Path("build"), metavar="DIR", help="the folder of the build (default: build)"
    )
    parser.add_argument("--tables", type=Path, metavar="FOLDER", help="the folder of versions (default: DIR/tables)")
    return parser


def open_store(options: argparse.Namespace) -> "Store":
    from mortality.versions.store import Store

    root = options.tables or options.out / "tables"
    if not root.is_dir():
        raise MortalityError(f"there is no folder {root}. Build a study first, or give its folder as --out.")
    return Store(root)


def ledger_schemas(connection: Any, store: "Store", only: str | None) -> list[str]:
    """The schemas of a DuckDB file that hold a ledger. Among several, those that last published into this folder."""
    found = "select schema_name from duckdb_tables() where table_name = 'mortality__table_versions' order by 1"
    schemas = [name for (name,) in connection.sql(found).fetchall() if only in (None, name)]
    if len(schemas) < 2:
        return schemas
    own = [
        name
        for name in schemas
        if Path(study_value(connection, name, "tables_folder")).resolve() == store.root.resolve()
    ]
    if not own:
        raise MortalityError(f"none of the schemas {', '.join(schemas)} publishes into {store.root}. Give --schema.")
    return own


def study_value(connection: Any, schema: str, column: str) -> str:
    """What the schema's last build noted, or nothing."""
    import duckdb

    from mortality.ingest.sql import identifier

    try:
        return str(connection.sql(f"select {column} from {identifier(schema)}.stg_mortality__study").fetchall()[0][0])
    except (duckdb.CatalogException, IndexError):
        return ""


def table_history(store: "Store", name: str) -> list["Version"]:
    """Only this table's folder is read, so damage to another does not stand in the way."""
    if versions := store.versions(name):
        return versions
    names = {version.name for version in store.versions()}
    raise MortalityError(f'{store.root} holds no table "{name}". {suggest(name, names)}')


def find_version(store: "Store", label: str, pin: object = None, in_force: bool = False) -> "Version":
    """A pin stands apart or after an @ in the label. Without one, the latest version, or else the one in force."""
    from mortality.core.pins import DRAFT, is_number, split_pin
    from mortality.versions.approvals import choose_number, read_status
    from mortality.versions.store import open_version

    name, own = split_pin(label, [label] if store.folders(label) else [])
    if own and pin is not None:
        raise MortalityError(f"{label} names its version already. Leave out one of the two.")
    wanted = own or (str(pin).lower() if pin is not None else None if in_force else DRAFT)
    if wanted and is_number(wanted) and (folder := store.folder(name, int(wanted))).exists():
        return open_version(folder)  # a sound version can be used while another is damaged
    history = table_history(store, name)
    return history[choose_number([version.manifest for version in history], wanted, read_status(store)) - 1]


def printable(text: object) -> str:
    """Users' text must not steer the terminal."""
    return "".join(sign if sign.isprintable() else repr(sign)[1:-1] for sign in str(text))


def print_rows(header: Sequence[str], rows: Iterable[Sequence[object]], indent: str = "") -> None:
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print(indent + "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())
