"""Compare each table with its version before."""

import glob
from pathlib import Path
from typing import Any
from uuid import uuid4

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from mortality.stages.database import Build, Relation, Session, bundle, read_build, read_result
from mortality.stages.remake import Grids, remaker
from mortality.stages.valuation import read_cells
from mortality.valuation.portfolio import open_books
from mortality.versions.causes import Remake, keep_way
from mortality.versions.store import Store, open_version


def version_change_stage(
    session: Session, study: Relation, published: Relation, cells: Relation, grids: Grids
) -> pa.Table:
    """The changed rates may be millions, so each table's go into a file, and the result `rates` names the files."""
    build, current = read_build(study), read_result(published, "current").to_dict("records")
    _keep_ways(build, current, remaker(session, study, grids))
    wanted, folder = build.study.version_changes, build.work / "rate_changes"
    pairs = {row["table_name"]: (row["version"] - 1, row["version"]) for row in current if row["version"] > 1}
    pairs |= wanted.versions
    books = open_books(read_cells(session, cells), build.study.valuations) if pairs else {}
    folder.mkdir(parents=True, exist_ok=True)
    for earlier in folder.iterdir():
        earlier.unlink()
    return bundle(
        **wanted.results(
            Store(build.tables_folder), pairs, books, build.study.full_headline(), lambda rows: _put_aside(rows, folder)
        )
    )


def _keep_ways(build: Build, current: list[dict[Any, Any]], remake: Remake) -> None:
    store = Store(build.tables_folder)
    with store.locked():
        for row in current:
            # Other data may have given the same rates since, and would not give the same way to them.
            if row["has_these_inputs"]:
                keep_way(store, open_version(store.folder(row["table_name"], row["version"])), build.folder, remake)


def _put_aside(rows: pd.DataFrame, folder: Path) -> dict[str, str]:
    path = folder / f"{uuid4().hex}.parquet"
    with path.open("wb") as file:
        pq.write_table(pa.Table.from_pandas(rows, preserve_index=False), file, use_dictionary=["table_name", "sex"])
    return {"file": glob.escape(str(path))}
