"""Connect to PostgreSQL, and fetch an input from it."""

import hashlib
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import psycopg
from psycopg import sql

from mortality.core.errors import MortalityError
from mortality.ingest.origins import Origin, parquet_origin
from mortality.ingest.sql import name_parts, path_literal
from mortality.ingest.work import WorkFolder
from mortality.study.warehouses import Connection
from mortality.warehouses.profiles import profiles_folder, read_target

CONNECT_SECONDS = 10
# dbt-postgres's names for libpq's parameters, where they differ.
ALIASES = {"pass": "password", "database": "dbname"}
PARAMETERS = {"host", "port", "user", "password", "dbname", "sslmode", "sslcert", "sslkey", "sslrootcert"}
TYPES = {"date": "date", "timestamp": "timestamp", "float4": "double", "float8": "double", "numeric": "double"}
TYPES |= {"int2": "bigint", "int4": "bigint", "int8": "bigint", "bool": "boolean"}


@contextmanager
def transaction(connection: Connection) -> Iterator[psycopg.Connection[Any]]:
    """Commits at the end; any error undoes everything."""
    given = (
        read_target(profiles_folder(), connection.profile, connection.target, "postgres") if connection.profile else {}
    )
    parameters: dict[str, Any] = {ALIASES.get(key, key): value for key, value in given.items()}
    parameters = {key: value for key, value in parameters.items() if key in PARAMETERS}
    try:
        with psycopg.connect(connect_timeout=given.get("connect_timeout", CONNECT_SECONDS), **parameters) as server:
            server.execute("set datestyle = 'ISO'; set client_encoding = 'UTF8'")
            if given.get("role"):
                server.execute(sql.SQL("set role {}").format(sql.Identifier(given["role"])))
            yield server
    except psycopg.Error as error:
        raise MortalityError(f"PostgreSQL: {str(error).splitlines()[0]}. Nothing was changed there.") from None


def postgres_origin(connection: Connection, relation: str, work: WorkFolder) -> Origin:
    """Stream a table or view into a Parquet file. Its fingerprint is the hash of the rows as they came."""
    path, digest = work.path("postgres", relation), hashlib.sha256()
    rows = sql.SQL("select * from {}").format(sql.Identifier(*name_parts(relation)))
    with transaction(connection) as server, tempfile.NamedTemporaryFile(dir=path.parent, suffix=".draft") as text:
        columns = {
            column.name: _type(column) for column in server.execute(rows + sql.SQL(" limit 0")).description or []
        }
        with server.cursor().copy(sql.SQL("copy ({}) to stdout (format csv)").format(rows)) as copy:
            for block in copy:
                text.write(block)
                digest.update(block)
        text.flush()
        options = "auto_detect = false, header = false, quote = '\"', escape = '\"', hive_partitioning = false"
        with duckdb.connect() as local:
            query = f"select * from read_csv({path_literal(Path(text.name))}, columns = $columns, {options})"
            local.sql(query, params={"columns": columns}).write_parquet(str(path))
    return parquet_origin(path, relation, {"postgres": relation, "sha256": digest.hexdigest()})


def _type(column: psycopg.Column) -> str:
    known = psycopg.postgres.types.get(column.type_code)
    if known and known.name == "numeric" and column.scale == 0:  # a long policy number would not survive a double
        return "varchar"
    return TYPES.get(known.name if known else "", "varchar")
