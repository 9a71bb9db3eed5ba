"""The `versions` command."""

import argparse
from typing import Any

from mortality.cli.published import add_command, find_version, open_store, print_rows, printable, version_numbers


def register(commands: Any) -> None:
    parser = add_command(commands, "versions", "list the published versions", "List the published versions of tables.")
    parser.add_argument("table", nargs="?", help="list this table alone")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from mortality.versions.decisions import open_decisions_on

    store = open_store(options)
    if options.table is None:
        versions = store.versions()
    else:
        versions = [find_version(store, options.table, number) for number in version_numbers(store, options.table)]
    keys = "table_name", "version", "created_at", "base_year", "content_hash"
    print_rows(keys, ([version.manifest[key] or "" for key in keys] for version in versions))
    for version in versions:
        if codes := dict.fromkeys(row["code"] for row in open_decisions_on(store.root, version.manifest)):
            print(printable(f'Version {version.number} of "{version.name}" has open decisions: {", ".join(codes)}.'))
