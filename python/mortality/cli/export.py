"""The `export` command."""

import argparse
from pathlib import Path
from typing import Any

from mortality.cli.published import add_command, find_version, open_store, printable


def register(commands: Any) -> None:
    parser = add_command(
        commands,
        "export",
        "write a version as CSV, Excel or XTbML, or the results without rows about people",
        "Write a version as CSV, as an Excel workbook or as XTbML. XTbML takes one file for each sex: FILE_M.xml. "
        "With --results, write the build's results instead.",
    )
    parser.add_argument("table", nargs="?", help="the table's name")
    parser.add_argument("file", nargs="?", type=Path, help="the file to write, ending in .csv, .xlsx or .xml")
    parser.add_argument("--version", metavar="N", help="its number, its hash or draft (default: the version in force)")
    parser.add_argument("--sex", choices=["M", "F", "U"], help="write this sex alone")
    parser.add_argument("--force", action="store_true", help="replace a file that exists, but never an input")
    parser.add_argument(
        "--results",
        type=Path,
        metavar="PATH",
        help="write the results without any row about a person: to a .duckdb file with the SQL functions, "
        "or to a folder of Parquet files. --out may then be a DuckDB file",
    )
    parser.add_argument("--from-schema", default="main", help="the DuckDB schema of the results (default: main)")
    parser.set_defaults(run=run, refuse=parser.error)


def run(options: argparse.Namespace) -> None:
    if options.results is None:
        if options.file is None:
            options.refuse("give a table and a file, or --results PATH")
        _export_version(options)
        return
    if options.table or options.version or options.sex or options.tables:
        options.refuse("--results writes the whole build, so it takes no table, --tables, --version or --sex")
    from mortality.warehouses.export import export_results

    for line in export_results(options.out, options.from_schema, options.results, options.force):
        print(printable(line))


def _export_version(options: argparse.Namespace) -> None:
    from mortality.core.findings import finding_line
    from mortality.versions.decisions import open_decisions_on
    from mortality.versions.export import export

    store = open_store(options)
    version = find_version(store, options.table, options.version, in_force=True)
    waiting = open_decisions_on(store.root, version.manifest)
    for path in export(version.table(), version.manifest, options.file, options.sex, options.force, waiting):
        print(printable(f'Wrote version {version.number} of "{version.name}" to {path}'))
    if waiting:
        print("It was published with open decisions, which the export names too:")
        print("\n".join(printable(finding_line(row)) for row in waiting))
