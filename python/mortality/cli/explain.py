"""The `explain` command."""

import argparse
from pathlib import Path
from typing import Any

from mortality.cli.published import printable
from mortality.core.errors import MortalityError


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "explain",
        help="show how one contract's reserve comes about",
        description="Show one contract's data as read, the rules that applied, and each of its payments.",
    )
    parser.add_argument("policy_id", metavar="POLICY_ID", help="the contract's number")
    parser.add_argument(
        "--out", type=Path, default=Path("build"), metavar="DIR", help="the folder of the build (default: build)"
    )
    parser.add_argument("--valuation", metavar="NAME", help="the valuation (default: the study's first)")
    parser.add_argument("--table", metavar="NAME", help="the table or table set (default: the valuation's first)")
    parser.add_argument("--workbook", type=Path, metavar="FILE", help="also write a new .xlsx file with live formulas")
    parser.add_argument(
        "--database", type=Path, metavar="FILE", help="the DuckDB file of a bare dbt build, in place of --out"
    )
    parser.add_argument("--schema", default="main", help="the schema of the results (default: main)")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    # Imported here, so that --help answers at once.
    import duckdb

    from mortality.files.outputs import DATABASE, connect
    from mortality.ingest.sql import identifier
    from mortality.stages.explain import explain

    if options.workbook and options.workbook.exists():
        raise MortalityError(f"{options.workbook} exists already. Name another file with --workbook.")
    if options.workbook and options.workbook.suffix.lower() != ".xlsx":
        raise MortalityError(f"--workbook: {options.workbook.name} would not open. Let its name end in .xlsx.")
    database = options.database or options.out / DATABASE
    with connect(database) as connection:
        try:
            connection.execute(f"use {identifier(options.schema)}")
            explanation = explain(connection, options.policy_id, options.valuation, options.table)
        except (duckdb.CatalogException, duckdb.BinderException):
            raise MortalityError(
                f'the schema "{options.schema}" of {database} holds no valuation of this release. Build the study.'
            ) from None
    if options.workbook:
        explanation.write_workbook(options.workbook)
    print("\n".join(map(printable, explanation.lines())))
    if options.workbook:
        print(f"Wrote {options.workbook}.")
