"""Hold the book's deaths against its own smooth mortality."""

import json
from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from mortality.core.findings import is_open, judge
from mortality.patterns.book import DAYS_A_YEAR, BookTotals, exposure_from_events
from mortality.patterns.review import review_book
from mortality.stages.database import Build, Relation, Session, bundle, merged_settings, read_build, read_frame

SUSPECT_KEYS = ["born_from", "born_to", "alive_from_age", "entry_age", "entry_year", "segment", "segment_value"]


def pattern_stage(
    session: Session,
    study: Relation,
    plan: Relation,
    cells: Relation,
    events: Relation,
    unreported: Relation,
    found: Sequence[Relation],
) -> pa.Table:
    """`found` holds the findings on the records, which must not be made a second time."""
    build = read_build(study, plan)
    rows = json.loads(build.plans[0]["findings"])
    rows += [{"subject": "", **row} for one in found for row in one.to_arrow_table().to_pylist()]
    book = _book(build, read_frame(session, cells), read_frame(session, events), read_frame(session, unreported))
    review = review_book(book, {row["code"] for row in judge(rows) if is_open(row)})
    suspects = [dict.fromkeys(SUSPECT_KEYS) | one for one in review.suspects]
    return bundle(warnings=review.findings, figures=review.figures, suspects=suspects)


def _book(build: Build, cells: pd.DataFrame, events: pd.DataFrame, unreported: pd.DataFrame) -> BookTotals:
    settings = merged_settings(json.loads(build.row["settings"]), build.plans)
    policies, window, derived = settings["inputs"]["policies"], settings["window"], settings["derived"]
    is_whole = cells["dimension"] == "book"
    if not policies or events.empty:
        return BookTotals(cells[is_whole], cells[~is_whole], input="policies" if policies else "experience")
    parts, age_limits = [cells[~is_whole]], [rule["age_above"] for rule in derived["exclusions"] if "age_above" in rule]
    for dimension in "entry_age", "source_file":
        if len(own := events.dropna(subset=dimension)):
            split = exposure_from_events(own, [dimension, "sex"], "age")
            names = [name for name, _ in derived["policy_files"]] if dimension == "source_file" else None
            labels = [names[int(one)] if names else f"{one:.0f}" for one in split.pop(dimension)]
            split = split.assign(dimension=dimension, name="", part=labels)
            parts.append(split[split["age"] <= min(age_limits, default=np.inf)])
    if policies["ages"]:  # The dates of such records are notional.
        return BookTotals(cells[is_whole], pd.concat(parts, ignore_index=True))
    excluded = tuple(window["exclude_years"])
    months = exposure_from_events(events.dropna(subset="month"), ["sex", "birth_year"], "month")
    # The allowance for late reports has taken the same share, in parts of 10,000, off the cells.
    days = pd.DatetimeIndex(unreported["day"])
    shares = unreported["parts"].groupby(12 * days.year + days.month - 1).mean() / 10_000
    months["exposure_years"] *= 1 - months["month"].map(shares).astype(float).fillna(0)
    births = events.dropna(subset="birth_date")
    return BookTotals(
        cells[is_whole],
        pd.concat(parts, ignore_index=True),
        months=months.astype({"birth_year": int}),
        births=births.assign(exposure_years=-births["days"] / DAYS_A_YEAR),
        window=(date.fromisoformat(window["start"]), date.fromisoformat(window["end"])),
        excluded_years=excluded,
        has_true_birthdays=not derived["has_issue_ages"] and "birth_date" not in derived["assumed_dates"]["policies"],
    )
