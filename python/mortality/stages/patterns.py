"""Hold the book's deaths against its own smooth mortality."""

import json
from collections.abc import Sequence
from datetime import date

import pandas as pd
import pyarrow as pa

from mortality.core.findings import is_open, judge
from mortality.patterns.book import DAYS_A_YEAR, Book, exposure_from_events
from mortality.patterns.review import review_book
from mortality.stages.database import Build, Relation, Session, bundle, merged_settings, read_build, read_frame

SUSPECT_KEYS = ["born_from", "born_to", "alive_from_age", "entry_age", "entry_year", "segment", "segment_value"]


def pattern_stage(
    session: Session, study: Relation, plan: Relation, cells: Relation, events: Relation, found: Sequence[Relation]
) -> pa.Table:
    """`found` holds the findings on the records, which must not be made a second time."""
    build = read_build(study, plan)
    rows = json.loads(build.plans[0]["findings"])
    rows += [{"subject": "", **row} for one in found for row in one.to_arrow_table().to_pylist()]
    book = _book(build, read_frame(session, cells), read_frame(session, events))
    review = review_book(book, {row["code"] for row in judge(rows) if is_open(row)})
    suspects = [dict.fromkeys(SUSPECT_KEYS) | one for one in review.suspects]
    return bundle(warnings=review.findings, figures=review.figures, suspects=suspects)


def _book(build: Build, cells: pd.DataFrame, events: pd.DataFrame) -> Book:
    settings = merged_settings(json.loads(build.row["settings"]), build.plans)
    policies, window, derived = settings["inputs"]["policies"], settings["window"], settings["derived"]
    is_whole = cells["dimension"] == "book"
    if not policies or events.empty:
        return Book(cells[is_whole], cells[~is_whole], input="policies" if policies else "experience")
    by_age = events.dropna(subset="age")
    splits = [
        exposure_from_events(by_age.assign(part=by_age[dimension].astype(int)), ["part", "sex"], "age")
        .assign(dimension=dimension, name="")
        .astype({"part": str})
        for dimension in ["entry_age"]
    ]
    parts = pd.concat([cells[~is_whole], *splits], ignore_index=True)
    if policies["ages"]:  # The dates of such records are notional.
        return Book(cells[is_whole], parts)
    excluded = tuple(window.get("exclude_years", ()))
    months = exposure_from_events(events.dropna(subset="month"), ["sex", "birth_year"], "month")
    births = events.dropna(subset="birth_date")
    return Book(
        cells[is_whole],
        parts,
        months=months[~(months["month"] // 12).isin(excluded)].astype({"birth_year": int}),
        births=births.assign(exposure_years=-births["days"] / DAYS_A_YEAR),
        window=(date.fromisoformat(window["start"]), date.fromisoformat(window["end"])),
        excluded_years=excluded,
        has_true_birthdays=not derived["has_issue_ages"] and "birth_date" not in derived["assumed_dates"]["policies"],
    )
