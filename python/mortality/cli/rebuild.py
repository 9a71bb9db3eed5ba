"""The part of `verify` that builds versions again."""

import argparse
import json
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
    group.add_argument(
        "--study",
        type=Path,
        metavar="FILE",
        help="take the policy numbers of `matching` from this study (default: the one last built)",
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
        if options.folder or options.input or options.study:
            raise MortalityError("--folder, --input and --study say what to build from. Add --rebuild.")
        return None
    from mortality.builds.rebuild import rebuild

    if options.rebuild:
        versions = [find_version(store, options.rebuild, options.version)]
    else:
        versions = list({version.name: version for version in store.versions()}.values())
    builds: dict[str, list[Version]] = {}
    for version in versions:
        builds.setdefault(json.dumps([version.manifest[key] for key in ("settings", "inputs")]), []).append(version)
    folder = (options.folder or Path(_last_built(options, store, database, "folder"))).absolute()
    studies = _studies(options, folder, _last_built(options, store, database, "settings"))
    files = dict(options.input)
    outcomes = [outcome for together in builds.values() for outcome in rebuild(together, folder, files, studies)]
    return " ".join(text for agrees, text in outcomes if agrees), [text for agrees, text in outcomes if not agrees]


def _studies(options: argparse.Namespace, folder: Path, last_settings: str) -> list[dict[str, Any]]:
    """The studies that may hold a version's lists of policy numbers: the one named, or else those at hand."""
    from mortality.study.load import parse_study, read_study_text

    if options.study:
        return [parse_study(read_study_text(options.study), options.study.name).as_json()]
    found = [json.loads(last_settings)] if last_settings else []
    with suppress(MortalityError, OSError):  # the study may be absent, or in the middle of an edit
        found.append(parse_study(read_study_text(folder / "study.yml"), "study.yml").as_json())
    return found


def _last_built(options: argparse.Namespace, store: "Store", database: Path | None, column: str) -> str:
    """A column of the study's row in the last build, or nothing if there is no database."""
    from mortality.files.outputs import connect

    if database is None or not database.exists():
        return ""
    with connect(database) as connection:
        schemas = ledger_schemas(connection, store, options.schema)
        return study_value(connection, schemas[0], column) if schemas else ""
