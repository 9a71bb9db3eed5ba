"""What the parts and axes of an XTbML document mean."""

import re
from dataclasses import replace

import numpy as np

from mortality.core.errors import MortalityError
from mortality.sources.table_cells import (
    NO_YEAR,
    OPEN_DECISION,
    RateCells,
    TableReading,
    basis_named,
    make_cells,
    open_decision_findings,
    plain,
    sexes_named,
)
from mortality.sources.xtbml import Document, Part
from mortality.tables.table import ULTIMATE

AGE, ATTAINED_AGE, DURATION = "age", "attained age", "duration"
YEAR, CALENDAR_YEAR, BIRTH_YEAR = "year", "calendar year", "birth year"
SPELLINGS = {"issue age": AGE, "duation": DURATION, "year of birth": BIRTH_YEAR, "generation": BIRTH_YEAR}
DEATH_RATES = re.compile(r"mortality|cso|group life|life table|^$", re.IGNORECASE)
SCALES = re.compile(r"projection scale|improvement|^$", re.IGNORECASE)


class SeveralTablesError(MortalityError):
    """The document holds tables that do not form one."""


def stated_sex(document: Document) -> str:
    """Empty where the titles name no sex, or several."""
    marked = [word.removeprefix("Sex: ") for word in document.keywords if re.fullmatch("Sex: [MFU]", word)]
    titles = document.name, document.description, document.parts[0].description
    if not marked and any(re.search("[0-9] ?% (fe)?male", title, re.IGNORECASE) for title in titles):
        return "U"
    named = set(marked) or next(filter(None, map(sexes_named, titles)), set())
    return named.pop() if len(named) == 1 else ""


def stated_basis(document: Document) -> str | None:
    """Our own exports are believed by their keyword alone: those of release 1 all say "Age Last Birthday"."""
    for word in document.keywords:
        if marked := re.fullmatch("Age basis: (exact|nearest|last|next)", word):
            return marked[1]
    if document.identity == "0" and re.search(r", version [0-9]+ - \w+\. Basis: ", document.description):
        return None
    return next(filter(None, map(basis_named, (document.description, document.name))), None)


def interpret(
    document: Document, as_scale: bool, part: int | str | None = None, across: str | None = None
) -> TableReading:
    if not (SCALES if as_scale else DEATH_RATES).search(document.content_type):
        wanted = "an improvement scale" if as_scale else "rates of death from all causes"
        raise MortalityError(f'it holds "{document.content_type:.60}", not {wanted}. Choose another table.')
    parts = [replace(one, axes=tuple(SPELLINGS.get(axis, axis) for axis in one.axes)) for one in document.parts]
    # In an abridged life table even the part with the single ages 0 and 1 is abridged: its age 1 stands for 1 to 4.
    if not any(DURATION in one.axes for one in parts):
        _check_layout(parts)
    parts = parts if part is None else [parts[_choose(parts, part)]]
    _check_layout(parts)
    axes = {axis for one in parts for axis in one.axes}
    across = across or ("calendar_year" if "Years: calendar" in document.keywords else None)
    if YEAR in axes and not (as_scale or across):
        raise MortalityError('its axis "Year" may mean either. Set `across` to calendar_year or birth_year.')
    cells = _cells(parts)
    cells["sex"] = stated_sex(document)
    years = [int(word[-4:]) for word in document.keywords if re.fullmatch("Base year: (1[7-9]|2[0-2])[0-9]{2}", word)]
    return TableReading(
        cells,
        measure="lx" if document.content_type.lower() == "life table" and cells["value"].max() > 1 else "qx",
        by_birth_year=BIRTH_YEAR in axes or (YEAR in axes and across == "birth_year"),
        base_year=years[0] if years else None,
        age_basis=stated_basis(document),
        findings=open_decision_findings(re.findall(OPEN_DECISION, document.comments)),
    )


def _listing(parts: list[Part]) -> str:
    return "; ".join(f"{number}: {one.description:.120}" for number, one in enumerate(parts[:20], 1))


def _choose(parts: list[Part], part: int | str) -> int:
    found = [
        place
        for place, one in enumerate(parts)
        if (place + 1 == part if isinstance(part, int) else f" {plain(part)} " in f" {plain(one.description)} ")
    ]
    if len(found) != 1:
        raise MortalityError(f'{len(found)} of its parts match "{part}". Set `part` to one of these. {_listing(parts)}')
    return found[0]


def _check_layout(parts: list[Part]) -> None:
    for one in parts:
        kinds = [{ATTAINED_AGE: AGE, CALENDAR_YEAR: YEAR, BIRTH_YEAR: YEAR}.get(axis, axis) for axis in one.axes]
        if AGE not in kinds or len(set(kinds)) < len(kinds) or set(kinds) - {AGE, YEAR, DURATION}:
            raise MortalityError(
                f"it goes by {' and '.join(one.axes):.80}. A table goes by age, and perhaps by year and duration."
            )
        if (np.diff(np.unique(one.keys[:, kinds.index(AGE)])) > 1).any():
            mend = "Set `part` to take its ultimate rates alone." if DURATION in kinds else "Give every single age."
            raise MortalityError(f"it is abridged: its ages go in steps of several years. {mend}")


def _cells(parts: list[Part]) -> RateCells:
    if all(ATTAINED_AGE in one.axes for one in parts):
        return np.concatenate([_as_written(one) for one in parts])
    first, last = parts[0], parts[-1]
    # British tables give their ultimate rates the one duration that follows the select period.
    is_ultimate = DURATION not in last.axes or np.ptp(last.along(DURATION)) == 0
    ultimate = _as_written(last)
    ultimate["duration"] = ULTIMATE
    if len(parts) == 1:
        if not is_ultimate:
            raise MortalityError("it has select rates, but no ultimate rates. Give both, as two Table elements.")
        return ultimate
    by_title = "select" in first.description.lower() and "ultimate" in last.description.lower()
    if len(parts) > 2 or not is_ultimate or not (DURATION in first.axes or by_title):
        raise SeveralTablesError(f"it holds {len(parts)} tables. Set `part` to one of these. {_listing(parts)}")
    if set(first.axes) & {YEAR, CALENDAR_YEAR, BIRTH_YEAR}:
        raise MortalityError('select rates by year need an axis named "Attained Age" in each Table. Lay them out so.')
    return np.concatenate([_select(first), ultimate])


def _as_written(part: Part) -> RateCells:
    found = dict(zip(part.axes, part.keys.T, strict=True))
    year = next((found[axis] for axis in (YEAR, CALENDAR_YEAR, BIRTH_YEAR) if axis in found), NO_YEAR)
    age = found[AGE if AGE in found else ATTAINED_AGE]
    return make_cells(age, part.values, year=year, duration=found.get(DURATION, ULTIMATE))


def _select(part: Part) -> RateCells:
    cells = _as_written(part)
    first = cells["duration"].min()
    if DURATION in part.axes and (first not in (0, 1) or (np.diff(np.unique(cells["duration"])) > 1).any()):
        raise MortalityError("its select durations do not run year by year from 0 or 1. Give each of them.")
    cells["duration"] += 1 - first
    # The notation q[x-t]+t says that x is the attained age.
    if ATTAINED_AGE not in part.axes and "q[x-t]+t" not in part.description:
        cells["age"] += cells["duration"] - 1
    return cells
