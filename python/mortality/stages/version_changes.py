"""What changed between two versions of each table.

This runs after publication, so it refuses nothing: what it cannot compare, it notes.
"""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import pandas as pd
import pyarrow as pa

from mortality.stages.database import Build, Relation, Session, bundle, read_result
from mortality.stages.portfolio import open_books, read_cells
from mortality.study.schema import Study
from mortality.tables.comparison import life_expectancy_changes, manifest_differences, rate_changes
from mortality.tables.store import Store, Version, open_version
from mortality.valuation.book import Book

RESULTS = ("summaries", "rates", "life_expectancies", "reserves", "settings")
SUMMARY = ("compared_rates", "changed_rates", "lowest_ratio", "highest_ratio")


def compare_versions(build: Build, session: Session, published: Relation, cells: Relation) -> pa.Table:
    study, store = build.study, Store(build.tables_folder)
    current = read_result(published, "current").to_dict("records")
    pairs = {row["table_name"]: (row["version"] - 1, row["version"]) for row in current if row["version"] > 1}
    pairs |= study.version_changes.versions
    books = open_books(read_cells(session, cells), study.valuations) if pairs else {}
    results: dict[str, list[Any]] = {result: [] for result in RESULTS}
    for name, numbers in pairs.items():
        labels = {"table_name": name, "old_version": numbers[0], "new_version": numbers[1]}
        if missing := [number for number in numbers if not store.folder(name, number).is_dir()]:
            note = f"There is no version {missing[0]} of this table. See mortality__table_versions."
            results["summaries"].append(labels | dict.fromkeys(SUMMARY) | {"note": note})
            continue
        for result, rows in changes(study, books, *(open_version(store.folder(name, number)) for number in numbers)):
            results[result].append(rows.assign(**labels))
    return bundle(**results)


def changes(study: Study, books: dict[str, Book], old: Version, new: Version) -> Iterator[tuple[str, pd.DataFrame]]:
    before, after = old.table(), new.table()
    rates = rate_changes(before, after)
    rates["ratio"] = rates["new_qx"] / rates["old_qx"].where(rates["old_qx"] > 0)
    changed = rates[rates["is_changed"]].drop(columns="is_changed")
    summary = len(rates), len(changed), changed["ratio"].min(), changed["ratio"].max()
    yield "summaries", pd.DataFrame([dict(zip(SUMMARY, summary, strict=True)) | {"note": None}])
    yield "rates", changed

    own = {name: book for name, book in books.items() if new.name in book.valuation.tables}
    years = [study.version_changes.year, *(book.valuation.date.year for book in own.values())]
    year = next(filter(None, [*years, after.base_year, after.first_year, before.base_year, before.first_year]), None)
    expectancies = life_expectancy_changes(before, after, dict.fromkeys(study.version_changes.ages), year)
    change = expectancies["new_life_expectancy"] - expectancies["old_life_expectancy"]
    yield "life_expectancies", expectancies.assign(calendar_year=year, change=change)

    for name, book in own.items():
        common = book.valued_on(before, after)
        was, now = (common.value(table).reserve if common.contracts else None for table in (before, after))
        row = {
            "valuation": name,
            "contracts": common.contracts,
            "uncompared_contracts": book.contracts - common.contracts,
        }
        row |= {"old_reserve": was, "new_reserve": now, "change": None if was is None or now is None else now - was}
        yield "reserves", pd.DataFrame([row])

    differences = pd.DataFrame(map(asdict, manifest_differences(old.manifest, new.manifest)))
    yield "settings", differences.rename(columns={"key": "setting", "old": "old_value", "new": "new_value"})
