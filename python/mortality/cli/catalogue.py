"""The `catalogue` command."""

import argparse
from typing import Any

from mortality.cli.published import print_rows
from mortality.core.errors import MortalityError


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "catalogue",
        help="find a standard table by name or country",
        description="List the built-in tables and those of the SOA's collection that match every word.",
    )
    parser.add_argument("words", nargs="+", metavar="WORD", help="part of a name, description or country; or an id")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from mortality.sources.soa_catalogue import search

    found = search(options.words)
    if not found:
        raise MortalityError("no table matches every word. Try fewer words, or parts of them.")
    print_rows(("id", "sex", "ages", "holds", "country", "description"), map(_row, found))


def _row(entry: dict[str, Any]) -> list[object]:
    ages = f"{entry['first_age']}-{entry['last_age']}" if entry["layout"] else ""
    key = f"{entry['soa_id']} part {entry['part']}" if entry["part"] else entry["soa_id"] or entry["name"]
    holds = entry["layout"] or "not usable"
    return [key, entry["sex"] or "", ages, holds, entry["country"], entry["description"][:160] or entry["name"]]
