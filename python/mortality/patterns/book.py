"""The aggregates of a book that the checks read, and what a check hands back."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from mortality.core.findings import Finding
from mortality.patterns.baseline import MIN_DEATHS, Comparison
from mortality.patterns.force import ANNUITY_AGES, Baseline

DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class BookTotals:
    """Every frame has `deaths` and `exposure_years`. Grouped experience has only `cells` and `parts`."""

    cells: pd.DataFrame
    """By the baseline's keys, with the three sums of amounts of mortality__exposure."""
    parts: pd.DataFrame
    """The same cells, once for each `dimension` (segment, entry_year, entry_age, source_file), split by `part`.
    `name` is the segment's."""
    months: pd.DataFrame = field(default_factory=pd.DataFrame)
    """By `sex`, `birth_year` and `month`, which counts from January of the year 0."""
    births: pd.DataFrame = field(default_factory=pd.DataFrame)
    """By `birth_date`, with the number of `lives`."""
    input: str = "policies"
    window: tuple[date, date] | None = None
    excluded_years: tuple[int, ...] = ()
    has_true_birthdays: bool = True
    """False where the days of birth are assumed, or follow from issue ages."""

    @cached_property
    def baseline(self) -> Baseline:
        return Baseline(self.cells)

    @property
    def deaths(self) -> float:
        return float(self.cells["deaths"].sum())

    @property
    def is_large_enough(self) -> bool:
        return self.deaths >= MIN_DEATHS

    def without(self, condition: str) -> Self:
        """The book less the cells that meet a condition on `age` and `birth_year`, so that a fault is found once.

        A cell of age and calendar year holds two years of birth, and is left out if either meets the condition.
        """

        def kept(cells: pd.DataFrame) -> pd.DataFrame:
            born = cells["calendar_year"] - cells["age"]
            meets = [cells[["age"]].assign(birth_year=born - earlier).eval(condition) for earlier in (0, 1)]
            is_met: np.ndarray = np.logical_or(*map(np.asarray, meets))
            return cells[~is_met]

        months = self.months
        if len(months):
            months = months[~np.asarray(with_ages(months).eval(condition))]
        return replace(self, cells=kept(self.cells), parts=kept(self.parts), months=months)


def with_ages(months: pd.DataFrame) -> pd.DataFrame:
    """The mean age last birthday, in each month, of those born in a year."""
    return months.assign(age=(months["month"] + 0.5) / 12 - months["birth_year"] - 1)


@dataclass
class Review:
    """What the checks have found so far."""

    findings: list[dict[str, Any]] = field(default_factory=list)
    figures: list[pd.DataFrame] = field(default_factory=list)
    """The rows of mortality__death_patterns."""
    suspects: list[dict[str, Any]] = field(default_factory=list)
    """The conditions by which mortality__suspect_records picks its rows."""

    def add(self, subject: str, finding: Finding) -> None:
        self.findings.append(finding.row(subject))

    def show(self, dimension: str, totals: pd.DataFrame, name: str | None = None) -> None:
        """`totals` has a row for each part, with `actual`, `baseline` and `is_suspect`. Its index labels the parts."""
        labels = [f"{one:g}" if isinstance(one, float) else str(one) for one in totals.index]
        shown = totals[["actual", "baseline", "is_suspect"]].reset_index(drop=True)
        self.figures.append(shown.assign(dimension=dimension, segment=name, part=labels, position=shown.index + 1))


def departure(
    code: str,
    fact: str,
    remedy: str,
    part: Comparison,
    book: BookTotals,
    cells: pd.DataFrame | None = None,
    **sizes: float,
) -> Finding:
    """The finding on a part that departs from the baseline, with its likely effect on the ratio and on an annuity.

    `book` still holds the part. Given the part's `cells`, with `expected`, only the rates of their ages move.
    """
    excess = part.actual - part.expected
    ratio = excess / max(book.deaths - excess, 1)
    factors = np.full(len(ANNUITY_AGES), 1 + ratio)
    if cells is not None:
        died = book.cells.groupby("age")["deaths"].sum()
        by_age = cells.assign(age=cells["age"].round()).groupby("age")["expected"].sum()
        moved = by_age.reindex(died.index, fill_value=0) * (part.ratio - 1)
        # The half death keeps the factor near 1 at ages that have next to no data.
        factors = np.interp(ANNUITY_AGES, died.index, (died + 0.5) / ((died - moved).clip(lower=0) + 0.5))
    noun = "death" if part.actual == 1 else "deaths"
    message = (
        f"{fact} {part.actual:,.0f} {noun}, where the rest of the book suggests {part.expected:,.0f}. "
        f"{effects(ratio, book.baseline.annuity_change(factors))} {remedy}"
    )
    effect = max(abs(ratio), sizes.get("effect", 0))
    return Finding(code, message, deaths=round(abs(excess), 1), records=sizes.get("records"), effect=round(effect, 5))


def effects(ratio: float, annuity: float, basis: str = "") -> str:
    def moved(change: float) -> str:
        return f"{abs(change):.1%} too {'high' if change > 0 else 'low'}"

    return f"Actual over expected{basis} is likely to be {moved(ratio)}, and an annuity at 65 {moved(annuity)}."


def exposure_from_events(events: pd.DataFrame, keys: list[str], axis: str) -> pd.DataFrame:
    """Turn the rows of int_mortality__period_events into deaths and exposure by `keys` and by `month` or `age`.

    A step of the axis is exposed in full for every period that is open at its end. Each period that opens within it
    takes off the days before that, and each that closes adds them.
    """
    sums = events.groupby([*keys, axis])[["opened", "days", "age_days", "deaths"]].sum().astype(float)
    steps = np.arange(events[axis].min(), events[axis].max() + 2).astype(int)
    if axis == "month":
        edges, days = (steps - 12 * 1970).astype("datetime64[M]").astype("datetime64[D]").astype(float), "days"
    else:
        edges, days = DAYS_A_YEAR * steps, "age_days"
    grids = {name: sums[name].unstack(fill_value=0).reindex(columns=steps[:-1], fill_value=0) for name in sums}
    exposed = grids["opened"].cumsum(axis=1) * np.diff(edges) - (grids[days] - grids["opened"] * edges[:-1])
    cells = pd.DataFrame({"exposure_years": exposed.stack() / DAYS_A_YEAR, "deaths": grids["deaths"].stack()})
    return cells[cells["exposure_years"] > 1e-9].rename_axis([*keys, axis]).reset_index()
