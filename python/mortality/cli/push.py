"""The `push` command."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mortality.errors import needs_extra

if TYPE_CHECKING:
    from mortality.study.warehouses import Connection


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "push",
        help="write the results and the ledger to PostgreSQL",
        description="Write a finished build to PostgreSQL, in one transaction. "
        "Without --profile, the PG* environment variables say where the server is.",
    )
    parser.add_argument("--schema", required=True, help="the schema to write to")
    parser.add_argument(
        "--out", type=Path, default=Path("build"), metavar="DIR", help="the build's folder, or a DuckDB file"
    )
    parser.add_argument("--from-schema", default="main", help="the DuckDB schema of the results (default: main)")
    parser.add_argument("--profile", help="a dbt profile with the server's credentials")
    parser.add_argument("--target", help="that profile's target")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from mortality.study.warehouses import Connection

    push(options.out, Connection(profile=options.profile, target=options.target), options.schema, options.from_schema)


def push(out: Path, connection: "Connection", schema: str, from_schema: str = "main") -> None:
    from mortality.results import open_study

    with needs_extra("postgres"):
        from mortality.warehouses.postgres_publishing import publish_results

    with open_study(out, from_schema) as results:
        added = publish_results(results, connection, schema)
    print(f"Wrote the results and {added} new versions to the schema {schema}.")
