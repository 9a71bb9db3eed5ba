"""The `push` command."""

import argparse
from pathlib import Path
from typing import Any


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
    from mortality.warehouses.push import push

    print(
        push(
            options.out, Connection(profile=options.profile, target=options.target), options.schema, options.from_schema
        )
    )
