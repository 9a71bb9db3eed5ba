"""Compare each table with its version before, and each draft with the version in force."""

import glob
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any
from uuid import uuid4

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from mortality.stages.books import read_books
from mortality.stages.database import Build, Relation, Session, bundle, read_build, read_result
from mortality.stages.remake import Grids, remaker
from mortality.stages.table_bundles import read_tables
from mortality.study.schema import Study
from mortality.valuation.book.cells import Book
from mortality.versions.approvals import number_in_force, read_status
from mortality.versions.causes import Remake, keep_way
from mortality.versions.store import Store, open_version


def version_change_stage(
    session: Session, study: Relation, published: Relation, assembled: Relation, cells: Relation, grids: Grids
) -> pa.Table:
    """The changed rates may be millions, so each table's go into a file, and the result `rates` names the files."""
    build, built = read_build(study), read_result(published, "built").to_dict("records")
    _keep_ways(build, built, remaker(session, study, grids))
    wanted, folder = build.study.version_changes, build.work / "rate_changes"
    pairs = _default_pairs(build, built) | wanted.versions
    has_second_tables = any(valuation.second_table for valuation in build.study.valuations.values())
    books = (
        read_books(session, build.study, read_tables(assembled) if has_second_tables else {}, cells) if pairs else {}
    )
    folder.mkdir(parents=True, exist_ok=True)
    for earlier in folder.iterdir():
        earlier.unlink()
    return bundle(
        **wanted.results(
            Store(build.tables_folder),
            pairs,
            lambda name: dict(_books_on(build.study, books, name)),
            build.study.full_headline(),
            lambda rows: _put_aside(rows, folder),
            build.study.annuities,
        )
    )


def _default_pairs(build: Build, built: list[dict[Any, Any]]) -> dict[str, tuple[int, int]]:
    """A draft is compared with the version in force, and an approved version with the one that it replaced."""
    statuses, today, pairs = read_status(Store(build.tables_folder)), date.fromisoformat(build.row["today"]), {}
    for name, new in ((row["table_name"], row["version"]) for row in built):
        approved = [row["version"] for row in statuses if row["table_name"] == name and row["status"] == "approved"]
        earlier = number_in_force(statuses, name, new, today), *reversed(approved), new - 1
        if old := next((number for number in earlier if number and number != new), None):
            pairs[name] = old, new
    return pairs


def _books_on(study: Study, books: dict[str, Book], name: str) -> Iterator[tuple[str, Book]]:
    """For each valuation that names the table, its book; through a table set, the part that takes this table."""
    segments = study.inputs.portfolio.segments if study.inputs.portfolio else []
    for valuation, whole in books.items():
        labels = whole.valuation.tables
        # Second lives who are given this very table must move with its version too.
        is_shared = name in study.unpinned(filter(None, [whole.valuation.second_table]))
        book = replace(whole, second_table=None) if is_shared else whole
        sets = (study.table_sets[label] for label in labels if label in study.table_sets)
        if name in study.unpinned(labels):
            yield valuation, book
        elif table_set := next((one for one in sets if name in study.unpinned(one.members)), None):
            values = book.cells[f"level_{segments.index(table_set.by)}"].fillna("")
            own = [value for value in values.unique() if study.unpinned([table_set.table_for(value) or ""]) == [name]]
            yield valuation, book.with_cells(book.cells[values.isin(own)])


def _keep_ways(build: Build, built: list[dict[Any, Any]], remake: Remake) -> None:
    store = Store(build.tables_folder)
    with store.locked():
        for row in built:
            # Other data may have given the same rates since, and would not give the same way to them.
            if row["has_these_inputs"]:
                keep_way(store, open_version(store.folder(row["table_name"], row["version"])), build.folder, remake)


def _put_aside(rows: pd.DataFrame, folder: Path) -> dict[str, str]:
    path = folder / f"{uuid4().hex}.parquet"
    with path.open("wb") as file:
        pq.write_table(pa.Table.from_pandas(rows, preserve_index=False), file, use_dictionary=["table_name", "sex"])
    return {"file": glob.escape(str(path))}
