"""The part of `verify` that builds versions again."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from mortality.cli.published import find_version, ledger_schemas, study_value
from mortality.core.errors import MortalityError

if TYPE_CHECKING:
    from mortality.versions.store import Store, Version


def add_rebuild_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("building again")
    group.add_argument(
        "--rebuild",
        nargs="?",
        const="",
        metavar="TABLE",
        help="build this table's latest version, or every table's, again from its manifest, and compare",
    )
    group.add_argument("--version", type=int, metavar="N", help="build this version of that table")
    group.add_argument(
        "--folder", type=Path, metavar="DIR", help="what the study's paths are relative to (default: as last built)"
    )
    group.add_argument(
        "--input", action="append", default=[], type=_input, metavar="NAME=FILE", help="read this input from this file"
    )


def _input(text: str) -> tuple[str, Path]:
    name, _, file = text.partition("=")
    if not (name and file):
        raise argparse.ArgumentTypeError("write it as policies=contracts.csv")
    return name, Path(file).absolute()


def verify_rebuilt(options: argparse.Namespace, store: "Store", database: Path | None) -> tuple[str, list[str]] | None:
    """A remark and the faults, if --rebuild was given. Versions that one build published are built again together."""
    if options.version is not None and not options.rebuild:
        raise MortalityError("--version needs a table. Write --rebuild TABLE --version N.")
    if options.rebuild is None:
        if options.folder or options.input:
            raise MortalityError("--folder and --input say what to build from. Add --rebuild.")
        return None
    from mortality.runner.rebuild import rebuild

    if options.rebuild:
        versions = [find_version(store, options.rebuild, options.version)]
    else:
        versions = list({version.name: version for version in store.versions()}.values())
    builds: dict[str, list[Version]] = {}
    for version in versions:
        builds.setdefault(json.dumps([version.manifest[key] for key in ("settings", "inputs")]), []).append(version)
    folder = (options.folder or _last_folder(options, store, database)).absolute()
    outcomes = [outcome for together in builds.values() for outcome in rebuild(together, folder, dict(options.input))]
    return " ".join(text for agrees, text in outcomes if agrees), [text for agrees, text in outcomes if not agrees]


def _last_folder(options: argparse.Namespace, store: "Store", database: Path | None) -> Path:
    from mortality.files.outputs import connect

    if database is None or not database.exists():
        return Path()
    with connect(database) as connection:
        schemas = ledger_schemas(connection, store, options.schema)
        return Path(study_value(connection, schemas[0], "folder") if schemas else "")
