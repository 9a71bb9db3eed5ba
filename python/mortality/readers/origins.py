"""A file or relation as something to select from."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb

from mortality.errors import MortalityError
from mortality.readers.sql import identifier, path_literal
from mortality.tables.store import file_sha256


@dataclass(frozen=True)
class Origin:
    label: str
    sql: str
    """What follows `from`."""
    fingerprint: dict[str, Any]
    numbering: str = "row_number() over ()"


def file_origin(path: Path) -> Origin:
    if not path.is_file():
        raise MortalityError(f"there is no file {path}. Paths are relative to the study file.")
    fingerprint = {"file": path.name, "bytes": path.stat().st_size, "sha256": file_sha256(path)}
    with path.open("rb") as file:
        is_parquet = file.read(4) == b"PAR1"
    if is_parquet:
        sql = f"read_parquet({path_literal(path)}, hive_partitioning = false)"
        return Origin(path.name, sql, fingerprint, "file_row_number + 1")
    options = "header = true, all_varchar = true, hive_partitioning = false"
    return Origin(path.name, f"read_csv({path_literal(path)}, {options})", fingerprint)


def relation_origin(connection: duckdb.DuckDBPyConnection, name: str) -> Origin:
    parts = re.findall(r'"((?:[^"]|"")+)"|([^.]+)', name)
    sql = ".".join(identifier(quoted.replace('""', '"') or plain) for quoted, plain in parts)
    try:
        rows, digest = connection.sql(f"select count(*), sum(hash(given)) from {sql} as given").fetchall()[0]
    except duckdb.Error as error:
        raise MortalityError(f"cannot read the relation {name}: {str(error).splitlines()[0]}") from None
    return Origin(name, sql, {"relation": name, "rows": rows, "row_hash": f"{digest or 0:x}"})
