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


def version_numbers(store: "Store", name: str) -> list[int]:
    """Only this table's folder is read, so damage to another does not stand in the way."""
    home = store.folder(name, 1).parent
    if numbers := sorted(int(folder.name[1:]) for folder in store.folders() if folder.parent == home):
        return numbers
    names = {version.name for version in store.versions()}
    raise MortalityError(f'{store.root} holds no table "{name}". {suggest(name, names)}')


def find_version(store: "Store", name: str, number: int | None) -> "Version":
    """Without a number, the latest."""
    from mortality.versions.store import open_version

    numbers = version_numbers(store, name)
    if number is not None and number not in numbers:
        raise MortalityError(f'"{name}" has no version {number}; its latest is {numbers[-1]}.')
    return open_version(store.folder(name, number or numbers[-1]))


def printable(text: object) -> str:
    """Users' text must not steer the terminal."""
    return "".join(sign if sign.isprintable() else repr(sign)[1:-1] for sign in str(text))


def print_rows(header: Sequence[str], rows: Iterable[Sequence[object]], indent: str = "") -> None:
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print(indent + "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())
