"""What changed between two versions of a table.

This runs after publication, when it is too late to stop a build, so a missing version gets a note and is no error.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt

from mortality.core.arrays import Floats
from mortality.core.errors import MortalityError
from mortality.core.pins import split_pin
from mortality.core.settings import Age, Name, Settings, Year
from mortality.valuation.book.cells import Book
from mortality.valuation.effects import MEASURES, Headline
from mortality.valuation.quotes import Quotes
from mortality.versions.causes import PartOfChange, by_cause, remainder_note, way
from mortality.versions.comparison import life_expectancy_changes, manifest_differences, rate_changes
from mortality.versions.store import Store, open_version

RESULTS = ("summaries", "rates", "life_expectancies", "reserves", "settings", "causes", "annuities")
SUMMARY = ("compared_rates", "changed_rates", "lowest_ratio", "highest_ratio")


class VersionChanges(Settings):
    """Each table of the build is compared with its version before, and a draft with the version in force."""

    versions: dict[Name, tuple[PositiveInt, PositiveInt]] = {}
    """For any table, two other versions to compare, as `[old, new]`."""
    ages: list[Age] = Field(default=[55, 65, 75, 85], min_length=1, max_length=131)
    """The ages at which to compare life expectancy."""
    year: Year | None = None
    """The year in which the lives have these ages. By default that of the table's valuation, or else its base year.
    The split by cause takes the year of `headline`."""

    def results(
        self,
        store: Store,
        pairs: Mapping[str, tuple[int, int]],
        books_on: Callable[[str], dict[str, Book]],
        headline: Headline,
        put_aside: Callable[[pd.DataFrame], Any] = lambda rows: rows,
        quotes: Mapping[str, Quotes] | None = None,
    ) -> dict[str, list[Any]]:
        """`pairs` holds the old and the new version's number for each table. `books_on` gives, for a table's name,
        the contracts that each valuation values on it.

        `put_aside` takes each table's changed rates as they are made, and gives what is to stand for them.
        """
        results: dict[str, list[Any]] = {result: [] for result in RESULTS}
        for name, numbers in pairs.items():
            labels: dict[str, Any] = {"table_name": name, "old_version": numbers[0], "new_version": numbers[1]}
            if missing := [number for number in numbers if not store.folder(name, number).is_dir()]:
                note = f"There is no version {missing[0]} of this table. See mortality__table_versions."
                results["summaries"].append(labels | dict.fromkeys(SUMMARY) | {"note": note})
                continue
            found = changes(self, books_on(name), headline, store, name, numbers)
            for result, rows in chain(found, _annuity_changes(quotes or {}, store, name, numbers)):
                labelled = rows.assign(**labels)
                results[result].append(put_aside(labelled) if result == "rates" else labelled)
        return results


def changes(
    wanted: VersionChanges,
    books: dict[str, Book],
    headline: Headline,
    store: Store,
    table: str,
    numbers: tuple[int, int],
) -> Iterator[tuple[str, pd.DataFrame]]:
    old, new = (open_version(store.folder(table, number)) for number in numbers)
    found, tables = way(store, table, *numbers)
    before, after = tables[0], tables[-1]
    rates = rate_changes(before, after)
    rates["ratio"] = rates["new_qx"] / rates["old_qx"].where(rates["old_qx"] > 0)
    changed = rates[rates["is_changed"]].drop(columns="is_changed")
    summary = len(rates), len(changed), changed["ratio"].min(), changed["ratio"].max()
    yield "summaries", pd.DataFrame([dict(zip(SUMMARY, summary, strict=True)) | {"note": None}])
    yield "rates", changed

    years = [wanted.year, *(book.valuation.date.year for book in books.values())]
    year = next(filter(None, [*years, after.base_year, after.first_year, before.base_year, before.first_year]), None)
    expectancies = life_expectancy_changes(before, after, dict.fromkeys(wanted.ages), year)
    change = expectancies["new_life_expectancy"] - expectancies["old_life_expectancy"]
    yield "life_expectancies", expectancies.assign(calendar_year=year, change=change)

    ages, year = np.unique([*wanted.ages, headline.age]), headline.year_on(after) or year
    for sex in after.sexes:
        values = np.stack([headline.measures(one, sex, ages, year).ravel() for one in tables])
        measure, age = (axis.ravel() for axis in np.meshgrid(MEASURES, ages, indexing="ij"))
        yield "causes", _causes(found, values, measure=measure, sex=sex, age=age.astype(float), valuation=None)
    for name, book in books.items():
        common = book.valued_on(*tables)
        reserves = [common.value(one).reserve for one in tables] if common.contracts else []
        was, now = (reserves[0], reserves[-1]) if reserves else (None, None)
        if reserves:
            yield (
                "causes",
                _causes(found, np.array(reserves)[:, None], measure="reserve", sex=None, age=np.nan, valuation=name),
            )
        row = {
            "valuation": name,
            "contracts": common.contracts,
            "uncompared_contracts": book.contracts - common.contracts,
        }
        row |= {"old_reserve": was, "new_reserve": now, "change": None if was is None or now is None else now - was}
        yield "reserves", pd.DataFrame([row])

    differences = pd.DataFrame(map(asdict, manifest_differences(old.manifest, new.manifest)))
    yield "settings", differences.rename(columns={"key": "setting", "old": "old_value", "new": "new_value"})


def _annuity_changes(
    quotes: Mapping[str, Quotes], store: Store, name: str, numbers: tuple[int, int]
) -> Iterator[tuple[str, pd.DataFrame]]:
    """The study's quotes on both versions. Those that one of the two cannot value are left out."""
    own = {
        valuation: one
        for valuation, one in quotes.items()
        if name in (split_pin(label, [name])[0] for label in one.tables)
    }
    tables = [open_version(store.folder(name, number)).table() for number in numbers] if own else []
    for valuation, one in own.items():
        with suppress(MortalityError):
            old, new = (
                pd.DataFrame(one.rows(table)).set_index(["sex", "exact_age"])["present_value"] for table in tables
            )
            rows = old.rename("old_value").reset_index().merge(new.rename("new_value").reset_index())
            yield "annuities", rows.assign(valuation=valuation, change=rows["new_value"] - rows["old_value"])


def _causes(found: list[PartOfChange], values: Floats, **labels: Any) -> pd.DataFrame:
    """`values` has a row for each table of the way. What one of them lacks is left out."""
    known = ~np.isnan(values).any(axis=0)
    rows: pd.DataFrame = pd.concat(
        pd.DataFrame(labels | {"old_value": values[0], "change": change})[known].assign(
            cause=cause, note=remainder_note(found) if cause == "remainder" else None
        )
        for cause, change in by_cause(found, values).items()
    )
    return rows.astype(dict.fromkeys(["sex", "valuation", "note"], "str"))
