"""The seam between dbt's session and the numerical code: small frames in, one bundle of results out."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa

from mortality.numerics.threads import one_thread
from mortality.study.load import parse_study
from mortality.study.schema import Study

Session = duckdb.DuckDBPyConnection
Relation = duckdb.DuckDBPyRelation
ResultRows = Iterable[pd.DataFrame | Mapping[str, Any]]
ROWS_IN_A_LIST = 100_000


@dataclass(frozen=True)
class Build:
    """The row of stg_mortality__study."""

    study: Study
    folder: Path
    """What the study's paths are relative to."""
    home: Path
    """The folder of the database."""
    tables_folder: Path
    inputs: dict[str, Any]
    """The fingerprint of each input."""
    ledger: dict[str, str]
    """The relations of the ledger's two models."""
    build_id: str
    """Empty for a build with --empty."""


@lru_cache(maxsize=1)
def _parsed(text: str) -> Study:
    return parse_study(text, "study")


def read_build(relation: Relation) -> Build:
    """Start a Python model."""
    one_thread()
    (row,) = relation.project("* exclude (settings)").to_arrow_table().to_pylist()
    folder, home, tables = (Path(row[key]) for key in ("folder", "home", "tables_folder"))
    return Build(
        _parsed(row["study"]),
        folder,
        home,
        tables,
        json.loads(row["inputs"]),
        json.loads(row["ledger"]),
        row["build_id"],
    )


def read_frame(session: Session, relation: Relation) -> pd.DataFrame:
    """A grid, sorted by its columns so that sums do not depend on the order of rows."""
    return pd.DataFrame(session.sql(f"from ({relation.sql_query()}) order by all").to_arrow_table().to_pandas())


def read_result(relation: Relation, result: str) -> pd.DataFrame:
    """One result of another Python model's bundle."""
    if relation.select(result).types[0].id != "list":
        return pd.DataFrame()
    return pd.DataFrame(relation.select(f"unnest({result}, max_depth := 2)").to_arrow_table().to_pandas())


def bundle(**results: ResultRows) -> pa.Table:
    """Several results as the one table that a Python model may return.

    Each result is a column of lists of its rows, and is null beside the others. The macro `_unpack` selects it.
    A result is given as frames, as single rows, or as both.
    """
    parts = [pa.table({name: pa.nulls(0) for name in results})]
    for name, given in results.items():
        pieces = list(given)
        frames = [piece for piece in pieces if isinstance(piece, pd.DataFrame) and len(piece)]
        rows = [piece for piece in pieces if not isinstance(piece, pd.DataFrame)]
        frames += [pd.DataFrame(rows)] if rows else []
        if frames:
            tables = [pa.Table.from_pandas(frame, preserve_index=False) for frame in frames]
            parts.append(pa.table({name: _in_lists(pa.concat_tables(tables, promote_options="permissive"))}))
    return pa.concat_tables(parts, promote_options="default")


def _in_lists(rows: pa.Table) -> pa.Array:
    """DuckDB would store a null struct field by field in every row of the other results, but a null list is cheap."""
    starts = range(0, len(rows), ROWS_IN_A_LIST)
    return pa.LargeListArray.from_arrays([*starts, len(rows)], rows.to_struct_array().combine_chunks())
