"""The ledger on a PostgreSQL server: check it, and bring it up to a build's."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from psycopg import Connection as Server
from psycopg import sql

from mortality.core.errors import MortalityError
from mortality.versions.build_log import BUILDS, RESERVES, Entry, LogCopy
from mortality.versions.manifest import SCHEMA
from mortality.versions.verification import Key, altered_versions
from mortality.warehouses.outgoing import public_manifest, with_public_manifests

RATES, VERSIONS = LEDGER = "mortality__table_rates", "mortality__table_versions"
STATUS = "mortality__build_status"
ONE_VERSION = "where table_name = {} and version = {}"


def copy_rows(server: Server[Any], table: sql.Identifier, rows: duckdb.DuckDBPyRelation) -> None:
    names = sql.SQL(", ").join(map(sql.Identifier, rows.columns))
    with server.cursor().copy(sql.SQL("copy {} ({}) from stdin (format csv)").format(table, names)) as copy:
        for batch in rows.to_arrow_reader(100_000):
            text = io.BytesIO()
            pyarrow.csv.write_csv(batch, text, pyarrow.csv.WriteOptions(include_header=False))
            copy.write(text.getvalue().replace(b"\0", "\ufffd".encode()))  # PostgreSQL's text cannot hold a NUL.


def local_version(local: duckdb.DuckDBPyConnection, model: str, key: Key) -> duckdb.DuckDBPyRelation:
    return local.sql(f"from {model} {ONE_VERSION.format('?', '?')}", params=list(key))


@dataclass(frozen=True)
class ServerLedger:
    server: Server[Any]
    schema: str

    def has(self, name: str) -> bool:
        full = self.table(name).as_string(self.server)
        return bool(self.server.execute("select where to_regclass(%s) is not null", [full]).rowcount)

    def table(self, name: str) -> sql.Identifier:
        return sql.Identifier(self.schema, name)

    def versions(self) -> pd.DataFrame:
        found = self.server.execute(sql.SQL("table {}").format(self.table(VERSIONS)))
        return pd.DataFrame(found.fetchall(), columns=[column.name for column in found.description or []])

    def rated(self) -> set[Key]:
        return set(
            self.server.execute(sql.SQL("select distinct table_name, version from {}").format(self.table(RATES)))
        )

    def rates(self, name: str, version: int) -> pd.DataFrame:
        query = f"copy (select {', '.join(SCHEMA.names[2:])} from {{}} {ONE_VERSION}) to stdout (format csv, header)"
        with self.server.cursor().copy(sql.SQL(query).format(self.table(RATES), name, version)) as copy:
            text = b"".join(copy)
        options = pyarrow.csv.ConvertOptions(column_types=SCHEMA)
        return pd.DataFrame(pyarrow.csv.read_csv(pa.py_buffer(text), convert_options=options).to_pandas())

    def faults(self) -> dict[Key, str]:
        """What is wrong with each version that the server's own hashes do not bear out."""
        versions = self.versions().dropna(subset=["table_name", "version"])
        keys = [(name, int(number)) for name, number in zip(versions["table_name"], versions["version"], strict=True)]
        return (
            dict.fromkeys(self.rated() - set(keys), "has rates, but is not listed")
            | altered_versions(versions, self.rates)
            | {key: "is listed twice" for key in keys if keys.count(key) > 1}
        )

    def hashes(self) -> dict[Key, str]:
        query = sql.SQL("select table_name, version, content_hash from {}").format(self.table(VERSIONS))
        return {(name, number): digest for name, number, digest in self.server.execute(query)}

    def log_faults(self, logged: Sequence[Entry]) -> list[str]:
        """What is wrong with the server's copy of the log of builds. A push of an earlier release left none."""
        if not (self.has(BUILDS) and self.has(RESERVES) and self.has(STATUS)):
            return []
        names = (self.table(name).as_string(self.server) for name in (BUILDS, RESERVES))
        copy = LogCopy.read(lambda query: self.server.execute(query.encode()), *names)
        ((latest,),) = self.server.execute(sql.SQL("select max(build_id) from {}").format(self.table(STATUS)))
        return copy.faults(logged, latest)

    def check_history(self, ours: dict[Key, str]) -> None:
        """Refuse a build whose ledger does not go on from the server's."""
        theirs = self.hashes()
        for (name, number), digest in theirs.items():
            if ours.get((name, number), digest) != digest:
                raise MortalityError(
                    f'PostgreSQL holds other rates as version {number} of "{name}" in the schema {self.schema}. '
                    "They come from another history: publish to another schema. Nothing was changed there."
                )
        if unknown := sorted((set(theirs) | self.rated()) - set(ours), key=str):
            name, number = unknown[-1]
            raise MortalityError(
                f'PostgreSQL holds version {number} of "{name}" in the schema {self.schema}, which this build does not '
                "know: it is an older build, or another study's. Push the latest build, or publish to another schema. "
                "Nothing was changed there."
            )

    def complete(self, local: duckdb.DuckDBPyConnection, ours: dict[Key, str]) -> tuple[int, dict[Key, str]]:
        """Write the versions that the server lacks or holds wrongly. Gives the number of new ones, and the faults."""
        faults = self.faults()
        new = set(ours) - set(self.hashes()) - set(faults)
        for key in sorted(new | set(faults)):
            for model in LEDGER:
                self.server.execute(sql.SQL(f"delete from {{}} {ONE_VERSION}").format(self.table(model), *key))
                rows = local_version(local, model, key)
                copy_rows(
                    self.server, self.table(model), with_public_manifests(local, rows) if model == VERSIONS else rows
                )
        # An earlier release pushed its manifests as they were stored.
        for entry in self.versions().dropna(subset=["table_name", "version"]).to_dict("records"):
            if (public := public_manifest(entry["manifest"])) != entry["manifest"]:
                update = sql.SQL(f"update {{}} set manifest = {{}} {ONE_VERSION}")
                self.server.execute(update.format(self.table(VERSIONS), public, entry["table_name"], entry["version"]))
        return len(new), faults
