"""A Parquet file or a relation as something to select from."""

import hashlib
import json
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from mortality.core.errors import MortalityError
from mortality.files.dates import EXCEL_EPOCH
from mortality.files.hashing import file_sha256
from mortality.ingest.sql import identifier, name_parts, path_literal

PARQUET_NUMBERING = "file_row_number + 1"


@dataclass(frozen=True)
class Origin:
    label: str
    sql: str
    """The table expression that follows `from` in a query."""
    fingerprint: dict[str, Any]
    headers: list[str]
    """The user's name for each column, in order."""
    rows: int
    numbering: str = "row_number() over ()"
    zones: dict[str, str] = field(default_factory=dict)
    """The time zone of each column that names one, by header."""
    path: Path | None = None
    """The file that `sql` reads, if it reads one."""
    epoch: date | None = EXCEL_EPOCH
    """The day from which bare numbers count as dates. It is None where they may as well be SAS's as Excel's."""


def file_fingerprint(path: Path) -> dict[str, Any]:
    return {"file": path.name, "bytes": path.stat().st_size, "sha256": file_sha256(path)}


def parquet_origin(path: Path, label: str, fingerprint: dict[str, Any]) -> Origin:
    try:
        with path.open("rb") as file:
            parquet = pq.ParquetFile(file)
            headers, rows = parquet.schema_arrow.names, parquet.metadata.num_rows
            zones = {one.name: one.type.tz for one in parquet.schema_arrow if getattr(one.type, "tz", None)}
    except (pa.ArrowException, OSError, ValueError):
        raise MortalityError(f"{label}: the Parquet file is damaged or cut short. Write it again.") from None
    sql = f"read_parquet({path_literal(path)}, hive_partitioning = false)"
    if "file_row_number" in map(str.lower, headers):  # it would hide DuckDB's own
        return Origin(label, sql, fingerprint, headers, rows, zones=zones, path=path)
    return Origin(label, sql, fingerprint, headers, rows, PARQUET_NUMBERING, zones, path)


def relation_origin(connection: duckdb.DuckDBPyConnection, name: str) -> Origin:
    sql = ".".join(map(identifier, name_parts(name)))
    try:
        relation = connection.sql(f"select * from {sql}")
        rows, digest = connection.sql(f"select count(*), sum(hash(*columns(*))) from {sql}").fetchall()[0]
    except duckdb.CatalogException as error:
        raise MortalityError(f"cannot read the relation {name}: {str(error).splitlines()[0]}") from None
    except duckdb.Error as error:  # its text may quote a value
        raise MortalityError(
            f"cannot read the relation {name} ({type(error).__name__}). Select from it to see why."
        ) from None
    # DuckDB's hash sees neither names nor types: as decimals, 100.0 and 10.00 hash alike.
    columns = [f"{column} {kind}" for column, kind in zip(relation.columns, relation.types, strict=True)]
    fingerprint = {
        "relation": name,
        "rows": rows,
        "row_hash": f"{digest or 0:x}",
        "columns_sha256": hashlib.sha256(json.dumps(columns).encode()).hexdigest(),
    }
    return Origin(name, sql, fingerprint, relation.columns, rows)
