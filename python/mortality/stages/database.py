"""The seam between dbt's session and the numerical code: small frames in, one bundle of results out."""

import json
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from types import FunctionType, MethodType
from typing import Any, cast

import duckdb
import pandas as pd
import pyarrow as pa

from mortality.core.errors import MortalityError
from mortality.numerics.threads import one_thread
from mortality.stages.marks import setting_key
from mortality.study.load import parse_study
from mortality.study.schema import Study

Session = duckdb.DuckDBPyConnection
Relation = duckdb.DuckDBPyRelation
ResultRows = Iterable[pd.DataFrame | pa.Table | Mapping[str, Any]]
ROWS_IN_A_LIST = 100_000


class _Reads(threading.local):
    """The keys of the marks that the Python model in this thread has read. Its bundle hands them to its stamp."""

    keys: set[str] | None = None


_reads = _Reads()


class _WatchedStudy:
    """A study that notes which of its sections are read."""

    def __init__(self, study: Study, keys: set[str]) -> None:
        self._study, self._keys = study, keys

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if isinstance(method := vars(Study).get(name), FunctionType):
            return MethodType(method, self)
        self._keys.add(setting_key(name) if name in Study.model_fields else setting_key())
        return getattr(self._study, name)


@dataclass(frozen=True)
class Build:
    """The row of stg_mortality__study. A model runs again when something that it read here has changed."""

    _row: dict[str, Any]
    _keys: set[str]

    @property
    def study(self) -> Study:
        return cast(Study, _WatchedStudy(_parsed(self._row["study"]), self._keys))

    @property
    def folder(self) -> Path:
        """What the study's paths are relative to."""
        return Path(self._row["folder"])

    @property
    def home(self) -> Path:
        """Where the report goes."""
        return Path(self._row["home"])

    @property
    def work(self) -> Path:
        return Path(self._row["work"])

    @property
    def tables_folder(self) -> Path:
        return Path(self._row["tables_folder"])

    @property
    def inputs(self) -> dict[str, Any]:
        """The fingerprint of each input."""
        self._keys.add(setting_key("derived", "fingerprints"))
        return dict(json.loads(self._row["inputs"]))

    def derived(self, name: str) -> Any:
        """What follows from the study and its inputs: see ingest/sql_settings.py."""
        self._keys.add(setting_key("derived", name))
        return json.loads(self._row["settings"])["derived"][name]

    @property
    def build_id(self) -> str:
        """Empty for a build with --empty."""
        return str(self.whole_row["build_id"])

    @property
    def whole_row(self) -> dict[str, Any]:
        """A model that reads this runs in every build."""
        self._keys.add("build")
        return self._row


@lru_cache(maxsize=1)
def _parsed(text: str) -> Study:
    return parse_study(text, "study")


def read_build(relation: Relation) -> Build:
    """Start a Python model."""
    one_thread()
    if "needs" not in relation.columns:
        raise MortalityError("an earlier release read the study. Add +stg_mortality__study to the selection.")
    (row,) = relation.project("* exclude (needs)").to_arrow_table().to_pylist()
    _reads.keys = _reads.keys or set()
    _reads.keys.add("code:python")
    return Build(row, _reads.keys)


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
    A result is given as frames, as single rows, or as both; or else as Arrow tables, which are not copied.
    """
    parts = [pa.table({name: pa.nulls(0) for name in results})]
    for name, given in results.items():
        pieces = list(given)
        if pieces and isinstance(pieces[0], pa.Table):
            parts += [pa.table({name: _in_lists(piece)}) for piece in pieces]
            continue
        frames = [piece for piece in pieces if isinstance(piece, pd.DataFrame) and len(piece)]
        rows = [piece for piece in pieces if not isinstance(piece, pd.DataFrame)]
        frames += [pd.DataFrame(rows)] if rows else []
        if frames:
            tables = [pa.Table.from_pandas(frame, preserve_index=False) for frame in frames]
            parts.append(pa.table({name: _in_lists(pa.concat_tables(tables, promote_options="permissive"))}))
    keys, _reads.keys = _reads.keys, None
    parts += [pa.table({"_reads": [sorted(keys)]})] if keys else []
    return pa.concat_tables(parts, promote_options="default")


def _in_lists(rows: pa.Table) -> pa.Array:
    """DuckDB would store a null struct field by field in every row of the other results, but a null list is cheap."""
    starts = range(0, len(rows), ROWS_IN_A_LIST)
    return pa.LargeListArray.from_arrays([*starts, len(rows)], rows.to_struct_array().combine_chunks())
