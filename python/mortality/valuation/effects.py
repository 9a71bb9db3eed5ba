"""What each step of a recipe does to rates, life expectancy, annuities and reserves."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from mortality.core.arrays import Floats, Ints
from mortality.core.settings import MAX_AGE, Age, Interest, Name, Settings, Year
from mortality.engine.interest import Discounted
from mortality.engine.legs import Contracts, Leg
from mortality.engine.lives import SEXES, Lives
from mortality.engine.schedule import Basis, Schedule
from mortality.recipes.assembly import Assembled
from mortality.tables.age_basis import at_exact_ages
from mortality.tables.joining import with_ages
from mortality.tables.table import Table
from mortality.valuation.book.cells import Book

MAX_CELLS = 2000
"""The reserve before a step is worked out on at most this many cells of a book, which are spread evenly over it."""
MEASURES = ("qx", "life_expectancy", "annuity")


class Headline(Settings):
    """What the report leads with, and the terms on which steps and versions are compared."""

    valuation: Name | None = None
    """The valuation whose reserve is the answer. By default the first that does not value the earlier portfolio."""
    currency: str | None = Field(default=None, min_length=1, max_length=20)
    """The unit of the study's amounts, such as `EUR` or `thousand GBP`. It labels figures, and converts nothing."""
    table: Name | None = None
    """The study's main table. By default the first that is valued, or else the last of `tables`."""
    standard: Name | None = None
    """The table to set it against. By default the first of `actual_expected.tables`."""
    truth: Name | None = None
    """For simulated data, the table that it was drawn from. By default, that of `inputs.policies.simulated`."""
    age: Age = 65
    """The age of the life expectancy and the annuity that are shown."""
    year: Year | None = None
    """The year in which lives have their age. By default that of the first valuation or annuity, or the base year."""
    interest: Interest | None = None
    """The annuity's yearly rate. By default that of the first valuation or annuity that has one, or else 2%."""

    def year_on(self, table: Table) -> int | None:
        """The nearest year that the table has."""
        year, years = self.year or table.base_year, table.years
        return year if years is None else int(np.clip(year or 0, years[0], years[-1]))

    def measures(self, table: Table, sex: str, ages: Ints, year: int | None) -> Floats:
        """`MEASURES` of lives selected at `ages`, shape (3, ages); NaN where the table has no rate.

        The annuity pays 1 a year in advance. An open table counts as closed at the age after its last. A table of
        another decrement has its rate alone.
        """
        if not table.serves(sex):
            return np.full((len(MEASURES), len(ages)), np.nan)
        q = table.lookup(sex, ages, year)
        if table.decrement != "death":
            return np.stack([q, q * np.nan, q * np.nan])
        lives = Lives(SEXES.index(sex), (year or 0) - ages, ages.astype(float), ages)
        annuities, ended = Contracts(lives, [Leg("annuity")]), [closed(at_exact_ages(table))]
        years, annuity = (
            Schedule(annuities, Basis(ended, year, Discounted(interest=interest))).values().factors
            for interest in (0, self.interest or 0)
        )
        found = np.stack([q, years - 0.5, annuity])
        return np.where(np.isnan(q), np.nan, found)


def closed(table: Table) -> Table:
    """With q = 1 wherever a sex's rates have ended."""
    longer = with_ages(table, table.first_age, min(table.last_age + 1, MAX_AGE))
    beyond = np.logical_and.accumulate(np.isnan(longer.q[:, :1, :, ::-1]), axis=-1)[..., ::-1]
    return replace(longer, q=np.where(beyond, 1.0, longer.q))


def step_effects(made: Mapping[str, Assembled], headline: Headline, books: Mapping[str, Book]) -> dict[str, list[Any]]:
    """The results `step_effects` and `step_reserves`. Step 0 is the base, with nothing before it."""
    effects, reserves = [], []
    samples = {name: _sample(book) for name, book in books.items()}
    for name, one in made.items():
        tables, final = [*one.trail.before, one.table], one.table
        steps = ["base", *(key for step in one.settings.get("steps", []) for key in step)]
        year = headline.year_on(final)
        for sex in final.sexes:
            found = np.stack([headline.measures(table, sex, final.ages, year) for table in tables], axis=1)
            before = np.concatenate([np.full_like(found[:, :1], np.nan), found[:, :-1]], axis=1)
            step, age = (axis.ravel() for axis in np.meshgrid(range(len(tables)), final.ages, indexing="ij"))
            columns = {"step": step, "step_name": np.array(steps)[step], "age": age}
            for measure, earlier, later in zip(MEASURES, before, found, strict=True):
                columns |= {f"{measure}_before": earlier.ravel(), f"{measure}_after": later.ravel()}
            labels: dict[str, Any] = {"table_name": name, "sex": sex, "interest": headline.interest}
            columns["is_closed"] = np.array([_is_closed(table, sex) for table in tables])[step]
            effects.append(pd.DataFrame(columns).assign(**labels, calendar_year=float(year or np.nan)))
        for valuation, book in samples.items():
            if name in book.valuation.tables and len(tables) > 1:
                values = [book.value(closed(table)) for table in tables]
                reserves += [
                    {"valuation": valuation, "table_name": name, "step": step, "step_name": steps[step]}
                    | {"share": value.reserve / values[-1].reserve, "is_sampled": book is not books[valuation]}
                    for step, value in enumerate(values)
                    if values[-1].reserve
                ]
    return {"step_effects": effects, "step_reserves": reserves}


def _is_closed(table: Table, sex: str) -> bool:
    return table.serves(sex) and bool((table.q[table.sex_index(sex), 0] == 1).any())


def _sample(book: Book) -> Book:
    every = -(-len(book.cells) // MAX_CELLS)
    # The tranches of a cell follow each other, so a fixed stride could meet the same tranche each time.
    cells = book.cells.sort_values("tranche", kind="stable") if "tranche" in book.cells else book.cells
    return book.with_cells(cells.iloc[::every]) if every > 1 else book
