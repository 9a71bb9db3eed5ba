"""Write a finished study's results and its ledger to PostgreSQL, in one transaction."""

import io
from typing import Any

import pyarrow as pa
import pyarrow.csv
from psycopg import Connection as Server
from psycopg import sql

from mortality.api.results import Results
from mortality.core.errors import MortalityError
from mortality.study.warehouses import Connection
from mortality.warehouses.postgres import transaction

LEDGER = "mortality__table_rates", "mortality__table_versions"
# Its columns are users' text, which may be longer than PostgreSQL's names. mortality__exposure holds the same.
LEFT_OUT = {"mortality__exposure_by_segment"}
TYPES = {"string": "text", "int32": "integer", "int64": "bigint", "double": "double precision", "bool": "boolean"}
TYPES |= {"date32[day]": "date", "timestamp[us]": "timestamp"}
MAX_NAME_BYTES = 63


def publish_results(results: Results, connection: Connection, schema: str) -> int:
    """Replace the results' rows, and append to the ledger. Gives the number of versions added.

    Tables are emptied, not dropped, so that views and grants on them stay, and readers see old or new rows.
    """
    if len(schema.encode()) > MAX_NAME_BYTES:
        raise MortalityError(f"PostgreSQL cuts a schema's name at {MAX_NAME_BYTES} bytes. Choose a shorter one.")
    results.check_finished()
    with transaction(connection) as server:
        server.execute("select pg_advisory_xact_lock(hashtext(%s))", [f"mortality {schema}"])
        if not server.execute("select from pg_namespace where nspname = %s", [schema]).rowcount:
            server.execute(sql.SQL("create schema {}").format(sql.Identifier(schema)))
        for name in sorted(set(results.models) - LEFT_OUT):
            rows, table = results.model(name), sql.Identifier(schema, name)
            _prepare(server, table, rows.schema().to_pyarrow())
            if name not in LEDGER:
                server.execute(sql.SQL("delete from {}").format(table))
                _copy(server, table, rows)
        return _append_versions(server, results, schema)


def _prepare(server: Server[Any], table: sql.Identifier, columns: pa.Schema) -> None:
    """Make the table, or add the columns that a later release has brought."""
    server.execute(sql.SQL("create table if not exists {} ()").format(table))
    found = {column.name for column in server.execute(sql.SQL("table {} limit 0").format(table)).description or []}
    for column in columns:
        if column.name not in found:
            kind = sql.SQL(TYPES[str(column.type)])
            server.execute(sql.SQL("alter table {} add {} {}").format(table, sql.Identifier(column.name), kind))


def _copy(server: Server[Any], table: sql.Identifier, rows: Any) -> None:
    names = sql.SQL(", ").join(map(sql.Identifier, rows.columns))
    with server.cursor().copy(sql.SQL("copy {} ({}) from stdin (format csv)").format(table, names)) as copy:
        for batch in rows.to_pyarrow_batches(chunk_size=100_000):
            text = io.BytesIO()
            pyarrow.csv.write_csv(batch, text, pyarrow.csv.WriteOptions(include_header=False))
            copy.write(text.getvalue())


def _append_versions(server: Server[Any], results: Results, schema: str) -> int:
    query = sql.SQL("select table_name, version, content_hash from {}").format(sql.Identifier(schema, LEDGER[1]))
    theirs = {(name, version): digest for name, version, digest in server.execute(query)}
    added = 0
    for name, version, digest in results.versions()[["table_name", "version", "content_hash"]].to_numpy():
        if (name, version) not in theirs:
            for model in LEDGER:
                rows = results.model(model)
                _copy(
                    server, sql.Identifier(schema, model), rows.filter(rows.table_name == name, rows.version == version)
                )
            added += 1
        elif theirs[name, version] != digest:
            raise MortalityError(
                f'PostgreSQL holds other rates as version {version} of "{name}" in the schema {schema}. '
                "They come from another history: publish to another schema. Nothing was changed there."
            )
    return added
