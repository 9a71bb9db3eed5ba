"""The `compare` command."""

import argparse
import math
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from mortality.cli.published import add_command, find_version, open_store, print_rows, printable
from mortality.core.errors import MortalityError

if TYPE_CHECKING:
    import pandas as pd

    from mortality.versions.comparison import Difference
    from mortality.versions.store import Store, Version

AGES = 40, 55, 65, 75, 85
MAX_POINTS = 3
"""A curve that differs at more points than this takes one line."""


def register(commands: Any) -> None:
    parser = add_command(
        commands,
        "compare",
        "show what changed between two versions",
        "Show how two versions differ: in rates, in life expectancy, and in recipe, inputs and settings.",
    )
    parser.add_argument("table", help="the table's name")
    parser.add_argument("old", nargs="?", help="the old version's number or hash (default: the one before the new)")
    parser.add_argument("new", nargs="?", help="the new version's (default: the latest)")
    parser.add_argument("--against", metavar="TABLE", help="take the old version from this table (default: its latest)")
    parser.add_argument(
        "--ages",
        nargs="+",
        type=_between(0, 130),
        metavar="AGE",
        help="the ages to show (default: 40 55 65 75 85)",
    )
    parser.add_argument(
        "--year",
        type=_between(1700, 2300),
        help="the year to show generational tables in (default: the study's headline.year, or that of publication)",
    )
    parser.set_defaults(run=run)


def _between(low: int, high: int) -> Any:
    def whole_number(text: str) -> int:
        if not (text.isdecimal() and low <= int(text) <= high):
            raise argparse.ArgumentTypeError(f"give a whole number from {low} to {high}")
        return int(text)

    return whole_number


def run(options: argparse.Namespace) -> None:
    print_comparison(open_store(options), *_versions(options), options.ages, options.year)


def print_comparison(
    store: "Store", old: "Version", new: "Version", given_ages: list[int] | None = None, given_year: int | None = None
) -> None:
    from mortality.versions.comparison import life_expectancy_changes, manifest_differences, rate_changes

    tables = old.table(), new.table()
    spans = [table.years for table in tables if table.years is not None]
    year = given_year or new.manifest["settings"].get("headline", {}).get("year") or int(new.manifest["created_at"][:4])
    for span in [] if given_year else spans:
        year = int(min(max(year, span[0]), span[-1]))
    print(printable(f'From version {old.number} of "{old.name}" to version {new.number} of "{new.name}"'))

    rates = rate_changes(*tables)
    _print_extent(rates)
    ultimate = rates[rates["duration"].isna() & (rates["calendar_year"].fillna(year) == year)]
    held = set(rates["age"])
    ages = given_ages or [age for age in AGES if age in held] or [min(held)]
    shown = life_expectancy_changes(*tables, ages, year).merge(ultimate, on=["sex", "age"], how="left")
    print(f"\nUltimate rates and life expectancy{f' in {year}' if spans else ''}")
    header = "sex", "age", "old q", "new q", "change", "old e", "new e", "change"
    print_rows(header, map(_age_row, shown.to_dict("records")), "  ")

    if old.name == new.name and old.number < new.number:
        _print_causes(store, old, new, ages, year)
    differences = manifest_differences(old.manifest, new.manifest)
    silent = [version.number for version in (old, new) if "references" not in version.manifest]
    print("\nRecipe, inputs and settings" + ("" if differences or silent else ": no difference"))
    for line in difference_lines(differences):
        print(printable(f"  {line}"))
    if silent:
        print(f"  Version {silent[0]} does not name every file that it rests on, so such files are not compared.")


def difference_lines(differences: Sequence["Difference"]) -> Iterator[str]:
    """A line for each value, or one for a whole curve: numbers by term, age or year, such as a yield curve."""
    curves: dict[str, list[tuple[str, Difference]]] = {}
    for one in differences:
        key = ".".join(filter(None, (one.section, one.key)))
        is_number = all(re.fullmatch(r"-?\d+(\.\d+)?(e[+-]?\d+)?", value or "0") for value in (one.old, one.new))
        point = re.fullmatch(r"(.+?)\.(\d+(\.\d+)?)", key) if is_number else None
        curves.setdefault(point[1] if point else key, []).append((key, one))
    for curve, points in curves.items():
        if len(points) <= MAX_POINTS:
            yield from (f"{key}: {one.old or '(none)'} -> {one.new or '(none)'}" for key, one in points)
            continue
        changed = [(float(one.new) - float(one.old), key, one) for key, one in points if one.old and one.new]
        counts = {
            "changed": len(changed),
            "added": sum(one.old is None for _, one in points),
            "removed": sum(one.new is None for _, one in points),
        }
        line = f"{curve}: " + ", ".join(f"{count} values {word}" for word, count in counts.items() if count)
        if changed:
            moves = [move for move, _, _ in changed]
            _, key, one = max(changed, key=lambda change: abs(change[0]))
            line += f"; moves of {min(moves):+.4g} to {max(moves):+.4g}"
            line += f", the largest at {key.removeprefix(curve + '.')} ({one.old} -> {one.new})"
        yield line


def _print_causes(store: "Store", old: "Version", new: "Version", ages: list[int], year: int) -> None:
    import numpy as np

    from mortality.tables.survival import life_expectancy
    from mortality.versions.causes import CAUSE_WORDS, by_cause, remainder_note, way

    found, tables = way(store, new.name, old.number, new.number)
    lives = [(sex, age) for sex in tables[-1].sexes for age in ages]
    years = np.array([[life_expectancy(table, sex, age, year) for sex, age in lives] for table in tables])
    rates = [[table.lookup(sex, age, year) if table.serves(sex) else np.nan for sex, age in lives] for table in tables]
    logs = np.log(np.maximum(np.array(rates), 1e-300))
    is_open = np.isnan(years).any(axis=0).all()
    parts = by_cause(found, logs if is_open else years)
    print(f"\nThe change in {'log q' if is_open else 'life expectancy'}, by cause")
    figures = [[*part, sum(part)] for part in zip(*parts.values(), strict=True)]
    rows = [
        [*life, *("-" if math.isnan(one) else f"{one:+z.3f}" for one in own)]
        for life, own in zip(lives, figures, strict=True)
    ]
    print_rows(["sex", "age", *(CAUSE_WORDS[cause] for cause in parts), "in all"], rows, "  ")
    if note := remainder_note(found):
        print(f"  The remainder: {note}.")


def _versions(options: argparse.Namespace) -> tuple["Version", "Version"]:
    store = open_store(options)
    new = find_version(store, options.table, options.new)
    if options.against is not None:
        return find_version(store, options.against, options.old), new
    if options.old is None and new.number == 1:
        raise MortalityError(f'"{new.name}" has a single version. Name another table with --against.')
    return find_version(store, new.name, new.number - 1 if options.old is None else options.old), new


def _print_extent(rates: "pd.DataFrame") -> None:
    """The counts are those of mortality__version_changes, where a rate that only one version has counts as changed."""
    changed = rates[rates["is_changed"]]
    added, removed = rates["old_qx"].isna().sum(), rates["new_qx"].isna().sum()
    among = " (both count as changed)" if added or removed else ""
    print(f"\nRates: {len(changed):,} of {len(rates):,} changed, {added:,} added, {removed:,} removed{among}")
    ratios = changed["new_qx"] / changed["old_qx"] - 1
    for label, found in (
        ("largest rise", ratios[ratios > 0].nlargest(1)),
        ("largest fall", ratios[ratios < 0].nsmallest(1)),
    ):
        for cell in changed.loc[found.index].to_dict("records"):
            keys = [key for key in ("sex", "age", "calendar_year", "duration") if cell[key] is not None]
            place = ", ".join(f"{key.replace('_', ' ')} {cell[key]}" for key in keys)
            print(f"  {label}: {found.iloc[0]:+.2%} at {place} ({cell['old_qx']:.6f} to {cell['new_qx']:.6f})")


def _age_row(row: Any) -> list[str]:
    old_q, new_q, old_e, new_e = row["old_qx"], row["new_qx"], row["old_life_expectancy"], row["new_life_expectancy"]
    figures = [
        (old_q, ".6f"),
        (new_q, ".6f"),
        (new_q / old_q - 1 if old_q else math.nan, "+.2%"),
        (old_e, ".2f"),
        (new_e, ".2f"),
        (new_e - old_e, "+.2f"),
    ]
    return [row["sex"], row["age"], *("-" if math.isnan(value) else format(value, style) for value, style in figures)]
