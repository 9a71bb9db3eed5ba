"""Write a finished study's results, its ledger, comments and functions to PostgreSQL, in one transaction."""

from collections.abc import Mapping

import duckdb
import psycopg
from psycopg import sql

from mortality.core.errors import MortalityError
from mortality.ingest.sql import identifier
from mortality.study.warehouses import Connection
from mortality.versions.build_log import BUILDS, RELOAD, RESERVES, LogCopy
from mortality.versions.verification import altered_versions
from mortality.warehouses.functions import SHAPES, function_statements, version_shapes
from mortality.warehouses.outgoing import Outgoing
from mortality.warehouses.postgres import transaction
from mortality.warehouses.postgres_ledger import LEDGER, RATES, STATUS, VERSIONS, ServerLedger, copy_rows, local_version

TYPES = {"VARCHAR": "text", "DOUBLE": "double precision", "FLOAT": "real", "HUGEINT": "numeric"}
"""DuckDB's other names for types are PostgreSQL's too."""
MAX_NAME_BYTES = 63
INDEX, SHAPES_INDEX = "mortality_rates_by_cell", "mortality_shapes_by_key"
INDEXED = "table_name, version, sex, coalesce(calendar_year, 0), coalesce(duration, -1), age"
ERROR_FUNCTION = """
    create or replace function {}._mortality_error(message text) returns double precision
    language plpgsql parallel safe as 'begin raise exception using message = message; end'"""


def publish_results(
    local: duckdb.DuckDBPyConnection, models: Mapping[str, Outgoing], connection: Connection, schema: str
) -> list[str]:
    """Replace the results' rows, and complete the ledger. Gives what there is to tell, a line each.

    The ledger is in `local`'s search path. Tables are emptied, not dropped, so that views and grants on them stay, and
    readers see old or new rows.
    """
    if len(schema.encode()) > MAX_NAME_BYTES:
        raise MortalityError(f"PostgreSQL cuts a schema's name at {MAX_NAME_BYTES} bytes. Choose a shorter one.")
    ours = _checked_hashes(local)
    shapes = version_shapes(local)
    private = dict.fromkeys(shapes.columns, "For the functions alone. It may change in any release.")
    models = {**models, SHAPES: Outgoing(shapes, "What the functions know of each version.", private)}
    logged = _checked_builds(local) if BUILDS in models else []
    with transaction(connection) as server:
        server.execute("select pg_advisory_xact_lock(hashtext(%s))", [f"mortality {schema}"])
        if not server.execute("select from pg_namespace where nspname = %s", [schema]).rowcount:
            server.execute(sql.SQL("create schema {}").format(sql.Identifier(schema)))
        theirs = ServerLedger(server, schema)
        for name, model in models.items():
            _prepare(theirs, name, model.rows)
        theirs.check_history(ours)
        _refuse_older(theirs, local if STATUS in models else None)
        for name, model in models.items():
            if name not in LEDGER:
                # The server keeps the logged builds that this database does not know.
                known = (
                    sql.SQL("where build_id = any({})").format(logged) if name in (BUILDS, RESERVES) else sql.SQL("")
                )
                server.execute(sql.SQL("delete from {} {}").format(theirs.table(name), known))
                copy_rows(server, theirs.table(name), model.rows)
        added, mended = theirs.complete(local, ours)
        lines = [f"Wrote the results and {added} new versions to the schema {schema}."]
        lines += [f'Restored version {n} of "{name}". The server\'s {fault}.' for (name, n), fault in mended.items()]
        try:
            with server.transaction():
                _equip(theirs, local, models)
        except psycopg.errors.InsufficientPrivilege:
            lines.append("Comments and functions were not renewed: that takes the role that owns the tables.")
    return lines


def _checked_hashes(local: duckdb.DuckDBPyConnection) -> dict[tuple[str, int], str]:
    versions = local.table(VERSIONS)
    faults = altered_versions(versions.df(), lambda *key: local_version(local, RATES, key).df())
    if faults:
        lines = [f'the database\'s version {number} of "{name}" {fault}.' for (name, number), fault in faults.items()]
        raise MortalityError("\n".join([*lines, "Nothing was pushed. `mortality verify` says how to mend it."]))
    return {(name, n): digest for name, n, digest in versions.select("table_name, version, content_hash").fetchall()}


def _checked_builds(local: duckdb.DuckDBPyConnection) -> list[str]:
    copy = LogCopy.read(lambda query: local.sql(query).fetchall(), BUILDS, RESERVES)
    if altered := copy.altered([]):
        raise MortalityError(
            f"the database's entry for the build {altered[0]} was altered. Nothing was pushed. {RELOAD}"
        )
    return [*(entry["build_id"] for entry in (*copy.entries, *copy.unlogged)), *copy.unlisted]


def _prepare(theirs: ServerLedger, name: str, rows: duckdb.DuckDBPyRelation) -> None:
    """Make the table, or add the columns that a later release has brought."""
    server, table = theirs.server, theirs.table(name)
    if not theirs.has(name):
        server.execute(sql.SQL("create table {} ()").format(table))
    found = {column.name for column in server.execute(sql.SQL("table {} limit 0").format(table)).description or []}
    added = [
        sql.SQL("add {} {}").format(sql.Identifier(column), sql.SQL(TYPES.get(str(kind), str(kind))))
        for column, kind in zip(rows.columns, rows.types, strict=True)
        if column not in found
    ]
    if added:
        server.execute(sql.SQL("alter table {} {}").format(table, sql.SQL(", ").join(added)))


def _refuse_older(theirs: ServerLedger, local: duckdb.DuckDBPyConnection | None) -> None:
    """Builds with the same versions can differ in every other result. Release 1 kept no time, and is the oldest."""
    if not theirs.has(STATUS):
        return
    ((held,),) = theirs.server.execute(sql.SQL("select max(finished_at) from {}").format(theirs.table(STATUS)))
    ours = local.sql(f"select max(finished_at) from {STATUS}").fetchall()[0][0] if local else None
    if held and (ours is None or ours < held):
        raise MortalityError(
            f"the schema {theirs.schema} holds a later build than this one, finished at {held:%Y-%m-%d %H:%M:%S} UTC. "
            "To go back on purpose, build again with --full-refresh and push that. Nothing was changed there."
        )


def _equip(theirs: ServerLedger, local: duckdb.DuckDBPyConnection, models: Mapping[str, Outgoing]) -> None:
    """The database's comments, the functions, and the indexes by which they look up versions and rates."""
    statements: list[sql.Composable] = []
    for name, model in models.items():
        statements.append(sql.SQL("comment on table {} is {}").format(theirs.table(name), model.comment))
        statements += [
            sql.SQL("comment on column {} is {}").format(sql.Identifier(theirs.schema, name, column), comment)
            for column, comment in model.column_comments.items()
        ]
    if not theirs.has(INDEX):
        statements.append(sql.SQL(f"create index {INDEX} on {{}} ({INDEXED})").format(theirs.table(RATES)))
    if not theirs.has(SHAPES_INDEX):
        statements.append(sql.SQL(f"create index {SHAPES_INDEX} on {{}} (_table, _key)").format(theirs.table(SHAPES)))
    statements += [
        sql.SQL("analyze {}, {}").format(theirs.table(RATES), theirs.table(SHAPES)),
        sql.SQL(ERROR_FUNCTION).format(sql.Identifier(theirs.schema)),
        sql.SQL(function_statements(local, "postgres", identifier(theirs.schema))),
    ]
    theirs.server.execute(sql.SQL(";\n").join(statements))
