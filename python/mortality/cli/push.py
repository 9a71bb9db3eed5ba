"""The `push` command, and the part of `verify` that checks what was pushed."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mortality.cli.published import printable

if TYPE_CHECKING:
    from mortality.versions.build_log import Entry
    from mortality.versions.store import Version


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
    _add_profile(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from mortality.study.warehouses import Connection
    from mortality.warehouses.push import push

    connection = Connection(profile=options.profile, target=options.target)
    for line in push(options.out, connection, options.schema, options.from_schema).splitlines():
        print(printable(line))


def add_server_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--server-schema", metavar="NAME", help="also check the ledger in this schema of PostgreSQL")
    _add_profile(parser)


def verify_server(
    options: argparse.Namespace, sound: list["Version"], logged: list["Entry"]
) -> tuple[str, list[str]] | None:
    """A remark and the faults; None if no server was asked for."""
    if not options.server_schema:
        return None
    from mortality.study.warehouses import Connection
    from mortality.warehouses.push import check_server

    hashes = {(version.name, version.number): version.manifest["content_hash"] for version in sound}
    return check_server(
        Connection(profile=options.profile, target=options.target), options.server_schema, hashes, logged
    )


def _add_profile(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--profile", help="a dbt profile with the server's credentials")
    parser.add_argument("--target", help="that profile's target")
