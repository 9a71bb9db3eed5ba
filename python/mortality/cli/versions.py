"""The `versions` command."""

import argparse
from datetime import date
from typing import Any

from mortality.cli.published import add_command, open_store, print_rows, printable, table_history


def register(commands: Any) -> None:
    parser = add_command(commands, "versions", "list the published versions", "List the published versions of tables.")
    parser.add_argument("table", nargs="?", help="list this table alone")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from mortality.versions.approvals import number_in_force, read_status
    from mortality.versions.decisions import open_decisions_on

    store = open_store(options)
    versions = store.versions() if options.table is None else table_history(store, options.table)
    keys = "table_name", "version", "created_at", "base_year", "content_hash"
    rows = [[version.manifest[key] or "" for key in keys] for version in versions]
    if statuses := read_status(store):
        words = {(row["table_name"], row["version"]): row["status"] for row in statuses}
        for name, latest in {version.name: version.number for version in versions}.items():
            if (name, latest) in words:
                words[name, number_in_force(statuses, name, latest, date.today())] = "in force"
        rows = [[*row, words.get((row[0], row[1]), "published")] for row in rows]
    print_rows((*keys, "status") if statuses else keys, rows)
    for version in versions:
        if codes := dict.fromkeys(row["code"] for row in open_decisions_on(store.root, version.manifest)):
            print(printable(f'Version {version.number} of "{version.name}" has open decisions: {", ".join(codes)}.'))
