"""Write a finished build's results without any row about a person: as a DuckDB file, or as Parquet files."""

import shutil
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import duckdb
import pyarrow.parquet as pq

from mortality.core.errors import MortalityError
from mortality.files.atomic import replacing
from mortality.ingest.sql import identifier, literal
from mortality.warehouses.functions import STUDY, VERSIONS, function_statements
from mortality.warehouses.outgoing import (
    OPEN_DECISIONS,
    Outgoing,
    finished_results,
    outgoing_results,
    with_public_manifests,
)

DUCKDB_SUFFIXES = ".duckdb", ".db", ".ddb"
ROWS_AT_A_TIME = 100_000


def export_results(out: Path, schema: str, path: Path, force: bool) -> list[str]:
    """`out` is a build's folder or a DuckDB file. The result is what there is to tell, a line each."""
    is_database = path.suffix.lower() in DUCKDB_SUFFIXES
    if not is_database and path.suffix and not path.suffix[1:2].isdigit() and not path.is_dir():
        raise MortalityError(f"{path}: end the name in .duckdb for a database, or name a folder for Parquet files.")
    _refuse_to_replace(path, is_database, force)
    path.parent.mkdir(parents=True, exist_ok=True)
    with finished_results(out, schema) as (local, results):
        models, remarks = outgoing_results(local, results, to_server=False)
        models[VERSIONS] = replace(models[VERSIONS], rows=with_public_manifests(local, models[VERSIONS].rows))
        if is_database:
            _write_database(path, models, function_statements(local, "duckdb", "main"))
        else:
            _write_parquet(path, models)
    return [f"Wrote {len(models)} tables to {path}. Those with rows about single people are empty.", *remarks]


def _refuse_to_replace(path: Path, is_database: bool, force: bool) -> None:
    """Only an earlier export is ever replaced."""
    if not path.exists() or (not is_database and path.is_dir() and not any(path.iterdir())):
        return
    if not (_is_exported_database(path) if is_database else _is_exported_folder(path)):
        raise MortalityError(f"{path} exists and is no earlier export, so it is never replaced. Choose another name.")
    if not force:
        raise MortalityError(f"{path} exists. Choose another name, or add --force to replace it.")


def _is_exported_database(path: Path) -> bool:
    try:
        with duckdb.connect(path, read_only=True) as connection:
            names = {name for (name,) in connection.sql("select table_name from information_schema.tables").fetchall()}
    except duckdb.Error:
        return False
    return OPEN_DECISIONS in names and STUDY not in names and all("mortality__" in name for name in names)


def _is_exported_folder(path: Path) -> bool:
    return (path / f"{OPEN_DECISIONS}.parquet").exists() and all(
        one.match("mortality__*.parquet") for one in path.iterdir()
    )


def _write_database(path: Path, models: Mapping[str, Outgoing], functions: str) -> None:
    with replacing(path) as draft, duckdb.connect() as connection:
        connection.execute(f"attach {literal(str(draft))} as exported (type duckdb); use exported")
        for name, model in models.items():
            connection.register("outgoing", model.rows.to_arrow_reader(ROWS_AT_A_TIME))
            connection.execute(f"create table {identifier(name)} as from outgoing")
            comments = {
                f"column {identifier(name)}.{identifier(key)}": one for key, one in model.column_comments.items()
            }
            for place, comment in (comments | {f"table {identifier(name)}": model.comment or ""}).items():
                connection.execute(f"comment on {place} is {literal(comment)}")
        connection.execute(functions)


def _write_parquet(folder: Path, models: Mapping[str, Outgoing]) -> None:
    """The folder appears whole, so that a loader never finds the tables of two builds in it."""
    draft = folder.absolute().with_name(f".{folder.absolute().name}.draft")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir()
    for name, model in models.items():
        batches = model.rows.to_arrow_reader(ROWS_AT_A_TIME)
        with (draft / f"{name}.parquet").open("wb") as file, pq.ParquetWriter(file, batches.schema) as writer:
            for batch in batches:
                writer.write_batch(batch)
    shutil.rmtree(folder, ignore_errors=True)
    draft.rename(folder)
