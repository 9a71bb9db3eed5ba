"""The `verify` command."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mortality.cli.published import add_command, ledger_schemas, open_store, printable
from mortality.cli.push import add_server_arguments, verify_server
from mortality.cli.rebuild import add_rebuild_arguments, verify_rebuilt
from mortality.core.errors import MortalityError

if TYPE_CHECKING:
    from mortality.versions.build_log import Entry
    from mortality.versions.store import Store, Version


def register(commands: Any) -> None:
    parser = add_command(
        commands,
        "verify",
        "check that no published version or logged build was altered",
        "Check each version's files and content hash, the log of builds and reserves, and the database's copies. "
        "Any fault gives the exit code 1.",
    )
    parser.add_argument("--database", type=Path, metavar="FILE", help="the database (default: DIR/mortality.duckdb)")
    parser.add_argument("--schema", help="check this schema's ledger (default: each that publishes into the folder)")
    add_server_arguments(parser)
    add_rebuild_arguments(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from mortality.files.outputs import DATABASE
    from mortality.versions.build_log import BuildLog
    from mortality.versions.verification import verify_files

    store = open_store(options)
    sound, faults = verify_files(store)
    logged = None
    try:
        logged = BuildLog(store.root).entries()
    except MortalityError as error:
        faults.append(str(error))
    # A folder of versions from elsewhere does not belong to the database in DIR.
    database = options.database or (None if options.tables else options.out / DATABASE)
    if database and (options.database or database.exists()):
        remark, more = _verify_database(database, options.schema, store, sound, logged)
        faults += more
    else:
        remark = "No database was checked."
    for found in (
        verify_server(options, sound, logged or []),
        None if faults else verify_rebuilt(options, store, database),
    ):
        if found:
            remark, faults = f"{remark} {found[0]}", faults + found[1]
    if faults:
        raise MortalityError("\n".join(map(printable, faults)))
    if not sound:
        raise MortalityError(f"{store.root} holds no version to verify. Check the folder.")
    print(f"{len(sound)} version{'s match their' if len(sound) > 1 else ' matches its'} hashes. {remark}")


def _verify_database(
    database: Path, only: str | None, store: "Store", sound: list["Version"], logged: list["Entry"] | None
) -> tuple[str, list[str]]:
    import duckdb

    from mortality.ingest.sql import identifier
    from mortality.versions.verification import Ledger, verify_ledger

    try:
        with duckdb.connect(database, read_only=True) as connection:
            schemas = [identifier(name) for name in ledger_schemas(connection, store, only)]
            if not schemas:
                place = f" in the schema {only}" if only else ""
                return "", [f"{database} holds no ledger{place}. Build to load it from the files."]
            unlisted, faults = set(), []
            for schema in schemas:
                rates = f"{schema}.mortality__table_rates"
                ledger = Ledger(
                    connection.sql(f"select * from {schema}.mortality__table_versions").df(),
                    connection.sql(f"select distinct table_name, version from {rates}").fetchall(),
                    lambda *key, rates=rates: connection.sql(
                        f"select * from {rates} where table_name = ? and version = ?", params=key
                    ).df(),
                )
                behind, more = verify_ledger(store, sound, ledger)
                unlisted |= {version.folder for version in behind}
                faults += more + ([] if logged is None else _log_faults(connection, schema, logged))
    except duckdb.Error as error:
        reason = str(error).splitlines()[0]
        return "", [f"{database} cannot be read: {reason} If a build is using it, try again when that ends."]
    if unlisted:
        return f"The database lacks {len(unlisted)} of them, which its next build loads; the rest agree.", faults
    return "The database agrees.", faults


def _log_faults(connection: Any, schema: str, logged: list["Entry"]) -> list[str]:
    """A database that no whole build of this release has written holds no log."""
    import duckdb

    from mortality.versions.build_log import BUILDS, RELOAD, RESERVES, LogCopy

    try:
        copy = LogCopy.read(
            lambda query: connection.sql(query).fetchall(), f"{schema}.{BUILDS}", f"{schema}.{RESERVES}"
        )
        ((latest,),) = connection.sql(
            f"select max(build_id) from {schema}.mortality__build_status where is_whole"
        ).fetchall()
    except duckdb.CatalogException:
        return []
    advice = RELOAD if copy.altered(logged) else "Build again to restore it."
    return [f"the database's {fault} {advice}" for fault in copy.faults(logged, latest)]
