"""A segment, a source file or a run of years of entry with implausibly few deaths."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd

from mortality.core.arrays import Bools
from mortality.core.findings import MATERIAL, Finding
from mortality.patterns.baseline import MIN_DEATHS, Comparison, critical_score
from mortality.patterns.book import BookTotals, Review, departure
from mortality.patterns.force import Baseline

LOWEST_RATIO = 0.5
"""Wealth or health can give a group this share of the mortality of a typical group, but hardly less."""
NEXT_TO_NONE = 0.05
"""The larger part of a book is suspect only with less than this share of the mortality of the rest."""
MAX_LISTED = 10


def check_groups(book: BookTotals, review: Review, dimensions: tuple[str, ...]) -> BookTotals:
    """Report the worst split of the book among these dimensions, and return the book without its suspect parts."""
    chosen = book.parts[book.parts["dimension"].isin(dimensions)]
    splits = [(key, cells) for key, cells in chosen.groupby(["dimension", "name"]) if cells["part"].nunique() > 1]
    splits = [(key, cells) for key, cells in splits if cells["deaths"].sum() >= MIN_DEATHS]
    found = []
    for (dimension, name), cells in splits:
        expected = book.baseline.expected(cells)
        # A file's cells lack the policy years, and with them the baseline's selection.
        expected *= cells["deaths"].sum() / expected.sum()
        totals = cells.assign(actual=cells["deaths"], baseline=expected).groupby("part")[["actual", "baseline"]].sum()
        is_suspect = _suspects(totals, cells, dimension == "entry_year", len(splits))
        in_part = cells["part"].isin(totals.index[is_suspect])
        if is_suspect.any():
            # The suspects have pulled the baseline down at their own ages, so it is fitted again without them.
            expected = Baseline(cells[~in_part]).expected(cells)
            by_part = pd.Series(expected, cells["part"]).groupby(level=0).sum()
            totals = totals.assign(baseline=by_part)
            level = min(1, _typical_ratio(totals[~is_suspect]))
            own = cells.assign(expected=level * expected)[in_part]
            found.append((str(dimension), str(name), own, cells[~in_part]))
        review.show(str(dimension), totals.assign(is_suspect=is_suspect), str(name) or None)
    if not found:
        return book
    # Splits overlap, as a scheme may have a file of its own. One fault is reported once, by the split that shows most.
    dimension, name, own, others = max(found, key=lambda one: (one[2]["expected"] - one[2]["deaths"]).sum())
    finding = _finding(book, review, dimension, name, own)
    review.add(f"inputs.{book.input}", finding)
    if (finding.effect or 0) < MATERIAL:
        return book
    # The other splits still hold the suspect lives, and would only find them again.
    if dimension == "source_file":  # Its cells have no years and no amounts, so only the ages can still be checked.
        return replace(book, cells=others, parts=book.parts[:0], months=book.months[:0])
    return replace(book, cells=others, parts=book.parts[:0])


def _typical_ratio(totals: pd.DataFrame) -> float:
    """That of the part with the median expected death. Three deaths on either side steady the ratios of small parts."""
    ratios = ((totals["actual"] + 3) / (totals["baseline"] + 3)).sort_values()
    shares = totals["baseline"][ratios.index].cumsum() / totals["baseline"].sum()
    return float(ratios[shares >= 0.5].iloc[0])


def _suspects(totals: pd.DataFrame, cells: pd.DataFrame, is_ordered: bool, splits: int) -> Bools:
    """Parts are tried one by one, and years of entry also in runs from the first and to the last."""
    actual, expected = totals["actual"].to_numpy(), totals["baseline"].to_numpy()
    places = np.arange(len(totals))
    runs = [places <= places[:-1, None], places >= places[1:, None]] if is_ordered else []
    typical, critical = _typical_ratio(totals), critical_score(splits * len(totals) * (1 + is_ordered))
    # A rough force of mortality of people at large. Lives that far exceed it are the sick, or a file of the dead.
    usual = (cells["exposure_years"] * (0.001 + 0.025 * np.exp(0.1 * (cells["age"] - 70)))).groupby(cells["part"]).sum()
    is_suspect, best_run = np.zeros(len(totals), bool), (critical, np.zeros(len(totals), bool))
    for part in (*(places == place for place in places), *(run for some in runs for run in some)):
        if (died := actual[~part].sum()) < MIN_DEATHS:
            continue
        rest = died / expected[~part].sum()
        is_rest_usual = died < 2 * usual.to_numpy()[~part].sum()
        plausible = max(LOWEST_RATIO * min(rest, typical), NEXT_TO_NONE * rest * is_rest_usual)
        if not is_rest_usual and expected[part].sum() > expected[~part].sum():
            continue
        score = -Comparison(actual[part].sum(), expected[part].sum(), 1 / died).score(plausible)
        if part.sum() == 1 and score > critical:
            is_suspect |= part
        elif score > best_run[0]:
            best_run = score, part
    is_suspect |= best_run[1]
    return is_suspect if actual[~is_suspect].sum() >= MIN_DEATHS else np.zeros(len(totals), bool)


def _finding(book: BookTotals, review: Review, dimension: str, name: str, cells: pd.DataFrame) -> Finding:
    parts = list(cells.groupby("part")["expected"].sum().nlargest(MAX_LISTED).index)
    quoted = [json.dumps(part, ensure_ascii=False) for part in parts]
    code, listed = "group_lacks_deaths", "mortality__suspect_records lists those without a death. "
    if dimension == "segment":
        place = f'the lives with {" or ".join(quoted)} in "{name}"'
        key = json.dumps(name, ensure_ascii=False)
        entries = ", ".join(f"{{segment: {{{key}: {value}}}}}" for value in quoted)
        remedy = f"leave them out with `quality: {{exclude: [{entries}]}}`"
        review.suspects += [{"code": code, "segment": name, "segment_value": part} for part in parts]
    elif dimension == "entry_year":
        years = sorted(cells["part"].astype(int).unique())
        is_run = len(years) > 1 and years[-1] - years[0] < len(years) + 3
        place = "the lives that entered in " + (f"{years[0]} to {years[-1]}" if is_run else ", ".join(map(str, years)))
        remedy = "mark them in a column under `segments`, and leave that segment out under `quality.exclude`"
        review.suspects += [{"code": code, "entry_year": int(year)} for year in years]
    else:
        place, remedy, listed = (
            f"the lives of the file {' and '.join(quoted)}",
            "take it out of inputs.policies.file",
            "",
        )
    remedy = (
        f"Their deaths may not be reported. {listed * (book.input == 'policies')}Find those deaths, or {remedy}. "
        "If they are really so much healthier, accept the finding."
    )
    part = Comparison(cells["deaths"].sum(), cells["expected"].sum())
    return departure(code, f"{place} have", remedy, part, book, cells)
