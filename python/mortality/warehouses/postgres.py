"""Connect to PostgreSQL, and fetch an input from it."""

import hashlib
import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import psycopg
from psycopg import sql

from mortality.core.errors import MortalityError
from mortality.ingest.columns.headers import fold, lives, wanted_columns
from mortality.ingest.open.origins import Origin, parquet_origin
from mortality.ingest.sql import identifier, name_parts, path_literal
from mortality.ingest.work import WorkFolder
from mortality.study.input_base import Input
from mortality.study.warehouses import Connection
from mortality.warehouses.profiles import profiles_folder, read_target

CONNECT_SECONDS = 10
# dbt-postgres's names for libpq's parameters, where they differ.
ALIASES = {"pass": "password", "database": "dbname"}
PARAMETERS = {"host", "port", "user", "password", "dbname", "sslmode", "sslcert", "sslkey", "sslrootcert"}
# A server or a role may have other defaults, which would change how values are written, or the order of a table's rows.
SESSION = (
    "set datestyle = 'ISO'; set client_encoding = 'UTF8'; set extra_float_digits = 3; "
    "set standard_conforming_strings = on; set synchronize_seqscans = off; set timezone = 'UTC'"
)
PLAIN_ERRORS = ("08", "0A", "25", "28", "3D", "3F", "40", "42", "53", "55", "57")
"""The classes of SQLSTATE that speak of connections, rights and names. The text of any other may quote a record."""
TYPES = {
    "float4": "double",
    "float8": "double",
    "int2": "bigint",
    "int4": "bigint",
    "int8": "bigint",
    "bool": "boolean",
}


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
            server.execute(SESSION)
            if given.get("role"):
                server.execute(sql.SQL("set role {}").format(sql.Identifier(given["role"])))
            if given.get("search_path"):
                server.execute("select set_config('search_path', %s, false)", [given["search_path"]])
            yield server
    except psycopg.Error as error:
        reason = str(error).splitlines()[0]
        if error.sqlstate and not error.sqlstate.startswith(PLAIN_ERRORS):
            reason = f"a value raised {type(error).__name__} (SQLSTATE {error.sqlstate}). The server's log has the rest"
        raise MortalityError(f"PostgreSQL: {reason}. Nothing was changed there.") from None


def postgres_origin(connection: Connection, spec: Input, work: WorkFolder) -> Origin:
    """Stream a table or view into a Parquet file. Its fingerprint covers its columns, and the rows as they came."""
    relation, digest, longest = str(spec.postgres), hashlib.sha256(), 0
    wanted = [column for life in lives(spec) for column in wanted_columns(spec, life)]
    numbers = {fold(column.header) for column in wanted if column.kind in ("number", "integer")}
    path = work.path("postgres", relation, sorted(numbers))
    rows = sql.SQL("select * from {}").format(sql.Identifier(*name_parts(relation)))
    with transaction(connection) as server, tempfile.NamedTemporaryFile(dir=path.parent, suffix=".draft") as text:
        columns = {one.name: _type(one) for one in server.execute(rows + sql.SQL(" limit 0")).description or []}
        with server.cursor().copy(sql.SQL("copy ({}) to stdout (format csv)").format(rows)) as copy:
            for row in copy:
                text.write(row)
                digest.update(row)
                longest = max(longest, len(row))
        text.flush()
        try:
            _to_parquet(Path(text.name), longest, columns, numbers, path)
        except duckdb.Error as error:  # its text may quote a record
            raise MortalityError(f"cannot read {relation} ({type(error).__name__}). Name a view of it.") from None
    described = hashlib.sha256(json.dumps(columns).encode()).hexdigest()
    return parquet_origin(
        path, relation, {"postgres": relation, "sha256": digest.hexdigest(), "columns_sha256": described}
    )


def _type(column: psycopg.Column) -> str:
    """psycopg gives an array the type of its elements."""
    known = psycopg.postgres.types.get(column.type_code)
    return known.name if known and known.oid == column.type_code else "text"


def _to_parquet(text: Path, longest: int, columns: dict[str, str], numbers: set[str], path: Path) -> None:
    """A column of dates with one that DuckDB cannot take stays text, so that the reading rejects that row alone."""
    source = (
        f"read_csv({path_literal(text)}, columns = {dict.fromkeys(map('c{}'.format, range(len(columns))), 'varchar')}, "
        f"max_line_size = {max(2 * longest, 2**21)}, auto_detect = false, header = false, quote = '\"', escape = '\"', "
        "new_line = '\\n', hive_partitioning = false)"
    )
    values, days = {}, {}
    for place, (name, kind) in enumerate(columns.items()):
        value = f"c{place}"
        # Infinity is PostgreSQL's way to say "no end", which files say by the year 9999.
        if kind == "timestamptz":  # It stays an instant, whose day depends on the study's `time_zone`.
            value = (
                f"cast(case when {value} = '-infinity' or suffix({value}, 'BC') then '0001-01-01 12:00:00+00' "
                f"when {value} = 'infinity' or {value}[5] != '-' then '9999-12-31 12:00:00+00' "
                f"else {value} end as timestamptz)"
            )
        elif kind in ("date", "timestamp"):
            value = (
                f"case when {value} = '-infinity' or suffix({value}, 'BC') then 'before the year 1' "
                f"when {value} = 'infinity' or {value}[5] != '-' then '9999-12-31' else left({value}, 10) end"
            )
            days[name] = f"count({value}) = count(try_cast({value} as date))"
        elif kind == "numeric" and fold(name) in numbers:
            value = f"case when {value} is not null then coalesce(try_cast({value} as double), 'infinity') end"
        elif kind == "numeric":  # a long policy number would not survive a double, and 7.00 is 7
            value = f"case when contains({value}, '.') then rtrim(rtrim({value}, '0'), '.') else {value} end"
        elif kind in TYPES:
            value = f"cast({value} as {TYPES[kind]})"
        values[name] = value
    with duckdb.connect() as local:
        checks = local.sql(f"select {', '.join(days.values())} from {source}").fetchall()[0] if days else ()
        values |= {name: f"cast({values[name]} as date)" for name, clean in zip(days, checks, strict=True) if clean}
        selected = ", ".join(f"{value} as {identifier(name)}" for name, value in values.items())
        local.sql(f"select {selected} from {source}").write_parquet(str(path))
