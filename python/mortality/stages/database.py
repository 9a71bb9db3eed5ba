"""The seam between dbt's session and the numerical code: small frames in, one bundle of results out."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, cast

import duckdb
import pandas as pd
import pyarrow as pa

from mortality.core.errors import MortalityError, located
from mortality.numerics.threads import one_thread
from mortality.study.branches import BRANCHES
from mortality.study.load import parse_study
from mortality.study.schema import Study
from mortality.valuation.book.settings import Valuation

Session = duckdb.DuckDBPyConnection
Relation = duckdb.DuckDBPyRelation
ResultRows = Iterable[pd.DataFrame | pa.Table | Mapping[str, Any]]
ROWS_IN_A_LIST = 100_000


@dataclass(frozen=True)
class Build:
    """The row of stg_mortality__study, or in a branch that of its plan, with any further plans that a model reads."""

    row: dict[str, Any]
    plans: Sequence[dict[str, Any]] = ()

    @cached_property
    def study(self) -> Study:
        """A branch is given only the sections that its key covers, so that reading another one fails at once."""
        study = parsed_study(self.row["study"], "study")
        if branch := BRANCHES.get(self.row.get("branch", "")):
            inputs = SimpleNamespace(**{name: getattr(study.inputs, name) for name in branch.inputs})
            return cast(
                Study, SimpleNamespace(inputs=inputs, **{name: getattr(study, name) for name in branch.sections})
            )
        return study.model_copy(update={"valuations": self._resolved_valuations(study)})

    def _resolved_valuations(self, study: Study) -> dict[str, Valuation]:
        found = {}
        for name, valuation in study.valuations.items():
            with located(f"valuations.{name}"):
                found[name] = valuation.resolved(study.increases, self.folder)
        return found

    @property
    def build_id(self) -> str:
        """The dbt invocation that read the study. It is empty for a build with --empty."""
        return str(self.row["build_id"])

    @property
    def folder(self) -> Path:
        """What the study's paths are relative to."""
        return Path(self.row["folder"])

    @property
    def home(self) -> Path:
        """Where the report goes."""
        return Path(self.row["home"])

    @property
    def work(self) -> Path:
        return Path(self.row["work"])

    @property
    def tables_folder(self) -> Path:
        return Path(self.row["tables_folder"])

    @property
    def inputs(self) -> dict[str, Any]:
        """The fingerprint of each input of the plans."""
        return {name: found for plan in self.plans for name, found in json.loads(plan["inputs"]).items()}

    def derived(self, name: str) -> Any:
        """What follows from the study and its inputs: see ingest/sql_settings.py."""
        return merged_settings(json.loads(self.row["settings"]), self.plans)["derived"][name]

    def relation(self, model: str) -> str:
        """The quoted name of one of the models that come later in the build."""
        return str(json.loads(self.row["later_models"])[model])


@lru_cache(maxsize=2)
def _parsed(text: str) -> Study:
    return parse_study(text, "study")


def parsed_study(text: str, origin: str) -> Study:
    """Several models read the same study, so it is checked once. `origin` names it in an error."""
    try:
        return _parsed(text)
    except MortalityError:
        return parse_study(text, origin)


def read_build(study: Relation, *plans: Relation) -> Build:
    """Start a Python model. The plan of an unused stage has no row."""
    one_thread()
    if "key" not in study.columns:
        raise MortalityError("an earlier release read the study. Add +stg_mortality__study to the selection.")
    (row,) = study.to_arrow_table().to_pylist()
    return Build(row, [row for plan in plans for row in plan.to_arrow_table().to_pylist()])


def merged_settings(settings: dict[str, Any], plans: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Add to the study's settings what each plan found. The macro `_settings` does the same for SQL models."""
    for plan in plans:
        own = json.loads(plan["settings"])
        for name, value in own.pop("derived").items():
            known = settings["derived"].get(name)
            settings["derived"][name] = known | value if isinstance(known, dict) else value
        settings["inputs"] |= own.pop("inputs")
        settings |= own
    return settings


def read_frame(session: Session, relation: Relation) -> pd.DataFrame:
    """A grid, sorted by its columns so that sums do not depend on the order of rows."""
    return pd.DataFrame(session.sql(f"from ({relation.sql_query()}) order by all").to_arrow_table().to_pandas())


def read_result(relation: Relation, result: str) -> pd.DataFrame:
    """One result of another Python model's bundle. The bundle of an unused stage has none."""
    if result not in relation.columns or relation.select(result).types[0].id != "list":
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
    return pa.concat_tables(parts, promote_options="default")


def _in_lists(rows: pa.Table) -> pa.Array:
    """DuckDB would store a null struct field by field in every row of the other results, but a null list is cheap."""
    starts = range(0, len(rows), ROWS_IN_A_LIST)
    return pa.LargeListArray.from_arrays([*starts, len(rows)], rows.to_struct_array().combine_chunks())
