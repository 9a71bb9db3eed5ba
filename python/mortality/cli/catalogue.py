"""The `catalogue` command."""

import argparse
from typing import Any

from mortality.cli.published import print_rows
from mortality.core.errors import MortalityError

LICENSED = {"saps", "cmi"}
"""Words for series of which the collection holds only the older tables."""
BRING_YOUR_OWN = (
    "Licensed tables cannot be shipped, among them the CMI's SAPS series S2 to S4 and its projections, Heubeck "
    "and BVG. Get your copy from its publisher as a workbook, CSV or XTbML, put it beside the study, and name it:\n"
    "  tables:\n"
    "    standard: {base: {file: {M: S3PMA.xlsx, F: S3PFA.xlsx}, year: 2013}}\n"
    "`year` is the table's base year. In the manual, see Standard tables, under Your own file."
)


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
        raise MortalityError(f"no table matches every word. Try fewer words, or parts of them.\n{BRING_YOUR_OWN}")
    print_rows(("id", "sex", "ages", "holds", "country", "description"), map(_row, found))
    if LICENSED.intersection(word.lower() for word in options.words):
        print(f"\n{BRING_YOUR_OWN}")


def _row(entry: dict[str, Any]) -> list[object]:
    ages = f"{entry['first_age']}-{entry['last_age']}" if entry["layout"] else ""
    key = f"{entry['soa_id']} part {entry['part']}" if entry["part"] else entry["soa_id"] or entry["name"]
    holds = entry["layout"] or "not usable"
    return [key, entry["sex"] or "", ages, holds, entry["country"], entry["description"][:160] or entry["name"]]
