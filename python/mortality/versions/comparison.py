"""What differs between two tables, or between two versions of one."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mortality.core.errors import MortalityError
from mortality.tables.survival import life_expectancy
from mortality.tables.table import ULTIMATE, Table
from mortality.versions.manifest import SAME_RATE, Manifest
from mortality.versions.privacy import without_personal_data

SECTIONS = ("base_year", "recipe", "inputs", "references", "bases", "traits", "settings", "package_version")
SINCE_RELEASE_1 = "references", "bases"


@dataclass(frozen=True)
class Difference:
    """A value in the manifests, as text; None where a manifest lacks it."""

    section: str
    key: str
    old: str | None
    new: str | None


def rate_changes(old: Table, new: Table) -> pd.DataFrame:
    """sex, age, calendar_year, duration, old_qx, new_qx and is_changed, wherever either table has a rate.

    Each table gives the rate that a valuation would take from it: a unisex table serves for both sexes, a period
    table for every year, and the ultimate rates for durations that it does not list. NaN where it has none.
    """
    spans = [table.years for table in (old, new) if table.years is not None]
    years = np.unique(np.concatenate(spans)) if spans else None
    durations = sorted({ULTIMATE, *old.durations, *new.durations})
    duration, year, age = (
        axis.ravel()
        for axis in np.meshgrid(
            durations, [0] if years is None else years, np.union1d(old.ages, new.ages), indexing="ij"
        )
    )
    frames = []
    for sex in _sexes(old, new):
        before, after = (
            table.lookup(sex, age, year, duration) if table.serves(sex) else np.full(len(age), np.nan)
            for table in (old, new)
        )
        columns = {
            "sex": sex,
            "age": age,
            "calendar_year": pd.arrays.IntegerArray(year, np.full(len(year), years is None)),
            "duration": pd.arrays.IntegerArray(duration, duration == ULTIMATE),
            "old_qx": before,
            "new_qx": after,
            "is_changed": ~np.isclose(before, after, rtol=SAME_RATE, atol=0),
        }
        frames.append(pd.DataFrame(columns)[~(np.isnan(before) & np.isnan(after))])
    return pd.concat(frames, ignore_index=True)


def life_expectancy_changes(old: Table, new: Table, ages: Iterable[int], year: int | None) -> pd.DataFrame:
    """sex, age, old_life_expectancy and new_life_expectancy, of lives of these ages in `year`."""
    if year is None and (old.first_year or new.first_year):
        raise MortalityError("life expectancy on a generational table needs a calendar year. Give one.")
    listed = list(ages)
    rows = [
        (sex, age, life_expectancy(old, sex, age, year), life_expectancy(new, sex, age, year))
        for sex in _sexes(old, new)
        for age in listed
    ]
    return pd.DataFrame(rows, columns=["sex", "age", "old_life_expectancy", "new_life_expectancy"])


def manifest_differences(old: Manifest, new: Manifest) -> list[Difference]:
    """The base year, recipe, inputs, references, bases, traits, settings and release, value by value."""
    old, new, found = without_personal_data(old), without_personal_data(new), []
    for section in SECTIONS:
        if section in SINCE_RELEASE_1 and not (section in old and section in new):
            continue
        before, after = dict(flatten(old.get(section))), dict(flatten(new.get(section)))
        found += [
            Difference(section, key, before.get(key), after.get(key))
            for key in before | after
            if before.get(key) != after.get(key)
        ]
    codes = old.get("code_sha256"), new.get("code_sha256")
    return found + ([Difference("code_sha256", "", *codes)] if all(codes) and codes[0] != codes[1] else [])


def flatten(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Each plain value in nested settings, under its dotted key. The items of a list count from 1."""
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = dict(enumerate(value, 1))
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from flatten(inner, f"{key}.{name}" if key else str(name))
    elif value is not None and value != []:
        yield key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _sexes(old: Table, new: Table) -> list[str]:
    """Against a table by sex, a unisex table is compared for each sex, and not also on its own."""
    by_sex = [table.sexes for table in (old, new) if table.sexes != ("U",)]
    return [sex for sex in "MFU" if any(sex in sexes for sexes in by_sex)] or ["U"]
