"""The `export` command."""

import argparse
from pathlib import Path
from typing import Any

from mortality.cli.published import add_command, find_version, open_store, printable


def register(commands: Any) -> None:
    parser = add_command(
        commands,
        "export",
        "write a version as CSV, Excel or XTbML",
        "Write a version as CSV, as an Excel workbook or as XTbML. XTbML takes one file for each sex: FILE_M.xml.",
    )
    parser.add_argument("table", help="the table's name")
    parser.add_argument("file", type=Path, help="the file to write, ending in .csv, .xlsx or .xml")
    parser.add_argument("--version", type=int, metavar="N", help="the version (default: the latest)")
    parser.add_argument("--sex", choices=["M", "F", "U"], help="write this sex alone")
    parser.add_argument("--force", action="store_true", help="replace a file that exists, but never an input")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from mortality.core.findings import finding_line
    from mortality.versions.decisions import open_decisions_on
    from mortality.versions.export import export

    store = open_store(options)
    version = find_version(store, options.table, options.version)
    waiting = open_decisions_on(store.root, version.manifest)
    for path in export(version.table(), version.manifest, options.file, options.sex, options.force, waiting):
        print(printable(f'Wrote version {version.number} of "{version.name}" to {path}'))
    if waiting:
        print("It was published with open decisions, which the export names too:")
        print("\n".join(printable(finding_line(row)) for row in waiting))
