"""What every reader of tables and improvement scales gives, and how that becomes a table or a scale."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from mortality.core.arrays import Bools, Ints
from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.core.settings import FIRST_YEAR, LAST_YEAR, MAX_AGE
from mortality.core.sexes import SEX_WORDS
from mortality.files.limits import MAX_GRID_CELLS
from mortality.numerics.rates import m_from_q, q_from_m
from mortality.tables.improvement import MAX_IMPROVEMENT, Improvement
from mortality.tables.life_tables import forces_within_groups
from mortality.tables.table import ULTIMATE, Table

RateCells = NDArray[Any]
"""Records of sex, duration, year, attained age, value, and the width of the group of ages that starts at that age.
The sex is empty where the file does not state it."""
CELL = np.dtype([("sex", "U1"), ("duration", "i4"), ("year", "i4"), ("age", "i4"), ("value", "f8"), ("width", "i4")])
Measure = Literal["qx", "nqx", "lx", "px", "mx"]
OPEN_GROUP = 0
"""The width of a group such as "85 and over"."""
NO_YEAR = -(10**9)
MAX_READ_AGE = 200
PADDING_AGE = 85
"""From this age on, the zeros that end a column fill it up, and are no rates."""
OPEN_DECISION = r"(?m)^Decide: .*? \((\w+)\): "
"""The line by which an export names an open decision, and its code."""
BASIS_WORDS = {
    "exact": "age exact",
    "nearest": "anb|age (?:at )?nearest|nearest birthday",
    "last": "alb|age (?:at )?last|last birthday",
    "next": "anxb|age (?:at )?next|next birthday",
}


@dataclass(frozen=True)
class TableReading:
    cells: RateCells
    measure: Measure | None = None
    """What the values are. Where nothing says so, they are probabilities of death."""
    is_by_groups: bool = False
    """Whether a heading such as nMx says that each value holds up to the next row's age."""
    by_birth_year: bool = False
    base_year: int | None = None
    age_basis: str | None = None
    basis_words: str | None = None
    """A heading that may state an age basis, or may only say how ages are counted."""
    findings: tuple[Finding, ...] = ()


def make_cells(
    age: ArrayLike, value: ArrayLike, sex: ArrayLike = "", year: ArrayLike = NO_YEAR, duration: ArrayLike = ULTIMATE
) -> RateCells:
    cells = np.empty(np.shape(age), CELL)
    cells["sex"], cells["duration"], cells["year"], cells["age"], cells["value"] = sex, duration, year, age, value
    cells["width"] = 1
    return cells


def plain(text: str) -> str:
    """Lower-case words without accents, with single spaces between them."""
    letters = "".join(sign for sign in unicodedata.normalize("NFKD", text) if not unicodedata.combining(sign))
    return " ".join(re.findall(r"[^\W_]+", letters.casefold()))


def sexes_named(text: str) -> set[str]:
    words = set(plain(text).split())
    return {sex for sex, names in SEX_WORDS.items() if not words.isdisjoint(names.split())}


def basis_named(text: str) -> str | None:
    """The age basis that a title states, if it states just one."""
    named = {basis for basis, words in BASIS_WORDS.items() if re.search(rf"\b(?:{words})\b", plain(text))}
    return named.pop() if len(named) == 1 else None


def open_decision_findings(codes: Iterable[str]) -> tuple[Finding, ...]:
    """For a file that `export` wrote while decisions with these codes were open."""
    listed = ", ".join(sorted(set(codes)))
    message = (
        f"it was exported while decisions were open ({listed:.300}), so its rates may be wrong. The file gives their "
        "messages. Settle them in the study that made it, and export it again."
    )
    return (Finding("exported_with_open_decisions", message),) if listed else ()


def death_rates(reading: TableReading) -> RateCells:
    """Sorted one-year probabilities of death by calendar year, from whatever the file holds."""
    cells = _sorted(reading.cells, MAX_READ_AGE)
    if reading.measure != "lx":
        cells = cells if reading.measure == "px" else _without_padding(cells)
        values = cells["value"]
        is_wrong = (values < 0) | ((values > 1) & ((reading.measure != "mx") | (cells["age"] < PADDING_AGE)))
        if len(wrong := cells[is_wrong]):
            raise MortalityError(
                f"the value {wrong[0]['value']:g} at {place(wrong[0])} is no "
                f"{'central rate' if reading.measure == 'mx' else 'probability'}. "
                "For rates per thousand set `per: 1000`, and for survivors `values: lx`."
            )
    if reading.measure not in (None, "qx") or (cells["width"] > 1).any() or _follows_gap(cells).any():
        cells = np.concatenate([_one_year_rates(curve, reading) for curve in split_curves(cells)])
    cells["width"][cells["value"] < 1] = 1  # beside a rate below 1, "120+" only says that this rate holds on
    cells = _cut(cells, closing=True)
    if reading.by_birth_year:
        years = np.unique(cells["year"])
        if (np.diff(years) > 1).any():
            raise MortalityError(f"the birth year {years[:-1][np.diff(years) > 1][0] + 1} is missing. Add every year.")
        cells["year"] += cells["age"]
        cells = _sorted(cells[cells["year"] <= LAST_YEAR])
    return _without_gaps(cells if len(cells) and cells["age"].max() <= MAX_AGE else _sorted(cells))


def is_abridged(reading: TableReading) -> bool:
    return bool((reading.cells["width"] > 1).any() or (np.diff(np.sort(pd.unique(reading.cells["age"]))) > 1).any())


def as_table(cells: RateCells, base_year: int | None) -> Table:
    sexes, first_age, first_year, durations, q = _grid(cells)
    for sex, layers in zip(sexes, q, strict=True):
        absent = np.isnan(layers).all(axis=(1, 2))
        if absent[0]:
            raise MortalityError(f"there are select rates for sex {sex}, but no ultimate rates. Add them.")
        layers[absent] = layers[0]
    return Table(sexes, first_age, q, durations, first_year, base_year)


def improvement_rates(reading: TableReading) -> RateCells:
    cells = _without_gaps(_sorted(_cut(_sorted(reading.cells, MAX_READ_AGE), closing=False)))
    if (
        reading.measure == "lx"
        or (cells["width"] > 1).any()
        or reading.by_birth_year
        or (cells["duration"] != ULTIMATE).any()
    ):
        raise MortalityError("an improvement scale goes by age, or by age and calendar year. Lay it out so.")
    if len(wrong := cells[abs(cells["value"]) >= MAX_IMPROVEMENT]):
        raise MortalityError(
            f"the value {wrong[0]['value']:g} at {place(wrong[0])} is no yearly improvement. "
            "Give 1.5% as 0.015, or set `per: 100`."
        )
    if not (cells["value"] > 0).any() and cells["value"].any():
        raise MortalityError("no value is positive, but an improvement is a fall in mortality. Turn the signs.")
    return cells


def as_improvement(cells: RateCells) -> Improvement:
    sexes, first_age, first_year, _, grid = _grid(cells)
    rates = grid[:, 0]
    # One sex may end earlier than the other. It then goes on with its nearest rates, as it would alone.
    for own in rates:
        years, ages = np.nonzero(~np.isnan(own))
        own[:] = own[np.minimum(np.arange(len(own)), years.max())][
            :, np.arange(own.shape[1]).clip(ages.min(), ages.max())
        ]
    return Improvement(sexes, first_age, rates, first_year)


def place(cell: np.void) -> str:
    text = f"age {cell['age']}"
    text += "" if cell["year"] == NO_YEAR else f", year {cell['year']}"
    text += "" if cell["duration"] == ULTIMATE else f", duration {cell['duration']}"
    return text + (f", sex {cell['sex']}" if cell["sex"] in ("M", "F") else "")


def continues_curve(cells: RateCells) -> Bools:
    """Of sorted cells: whether each lies on the same curve by age as the one before it."""
    return np.asarray(np.diff(_curve_keys(cells), prepend=-1) == 0)


def _curve_keys(cells: RateCells) -> Ints:
    """One number for each sex, duration and year, which sorts as they do."""
    sexes, years = cells["sex"].view(np.int32).astype(np.int64), cells["year"].clip(0)
    return np.asarray((sexes * (MAX_AGE + 2) + cells["duration"] + 1) * (LAST_YEAR + 1) + years)


def curve_starts(cells: RateCells) -> Ints:
    return np.flatnonzero(~continues_curve(cells))


def _cut(cells: RateCells, closing: bool) -> RateCells:
    """Sorted cells without the ages past `MAX_AGE`. With `closing`, a curve that went on gets the rate 1 there."""
    if not 0 < (cells["age"] > MAX_AGE).sum() < len(cells):
        return cells
    goes_on = (cells["age"] == MAX_AGE) & np.roll(continues_curve(cells), -1)
    cells["value"][goes_on & closing] = 1
    return cells[cells["age"] <= MAX_AGE]


def _refuse(cells: RateCells, faults: dict[str, Bools]) -> None:
    for fault, where in faults.items():
        if where.any():
            raise MortalityError(f"the value at {place(cells[where][0])} {fault}.")


def _sorted(cells: RateCells, last_age: int = MAX_AGE) -> RateCells:
    """The cells in the order of their curves and ages. Each must lie within the limits, and stand once."""
    if not len(cells):
        raise MortalityError("it holds no rates. Check the file.")
    ages, years, durations = cells["age"], cells["year"], cells["duration"]
    faults = {
        f"lies outside the ages 0 to {last_age}. Leave it out": (ages < 0) | (ages + cells["width"] > last_age + 1),
        f"lies outside the years {FIRST_YEAR} to {LAST_YEAR}. Give each year in full": (years != NO_YEAR)
        & ((years < FIRST_YEAR) | (years > LAST_YEAR)),
        f"lies outside the durations 0 to {MAX_AGE}. Leave it out": (durations < ULTIMATE) | (durations > MAX_AGE),
        "is not a number. Correct it": ~np.isfinite(cells["value"]),
    }
    _refuse(cells, faults)
    keys = _curve_keys(cells) * (MAX_READ_AGE + 2) + ages
    order = np.argsort(keys, kind="stable")
    cells = cells.take(order)
    twice = (
        "stands twice, and no column that is read tells the two rows apart. If they are men's and women's, add a "
        "column `sex` with M and F, or name yours as `columns.sex`. Otherwise keep one table in the file"
    )
    _refuse(cells, {twice: np.diff(keys[order], prepend=-1) == 0})
    return cells


def _follows_gap(cells: RateCells) -> Bools:
    """Of sorted cells: whether each starts elsewhere than where the age or the group before it ends."""
    return np.asarray(continues_curve(cells) & (cells["age"] != np.roll(cells["age"] + cells["width"].clip(1), 1)))


def _without_gaps(cells: RateCells) -> RateCells:
    gap = (
        "follows a gap in the ages, or overlaps the row before. Give a value for each age. If the table is abridged, "
        "so that each row stands for the ages up to the next, label the rows as in 60-64"
    )
    _refuse(cells, {gap: _follows_gap(cells)})
    return cells


def split_curves(cells: RateCells) -> list[RateCells]:
    return np.split(cells, curve_starts(cells)[1:])


def _without_padding(cells: RateCells) -> RateCells:
    starts = curve_starts(cells)
    last = np.maximum.reduceat(np.where(cells["value"] != 0, cells["age"], 0), starts)
    last = np.repeat(last, np.diff(starts, append=len(cells)))
    is_padding = (cells["age"] > last) & (last >= PADDING_AGE)
    return cells[~is_padding] if is_padding.any() else cells


def _one_year_rates(curve: RateCells, reading: TableReading) -> RateCells:
    """One curve of any measure, by single ages or by groups, as probabilities of death at single ages."""
    measure, ages, values, widths = reading.measure, curve["age"], curve["value"], curve["width"]
    steps = np.diff(ages)
    # Rates at every fifth age may also be one-year rates, so bare ages are groups only where something says so.
    has_signs = reading.is_by_groups or measure in ("nqx", "lx") or list(ages[:3]) == [0, 1, 5] or not widths[-1]
    if has_signs and (widths <= 1).all() and (steps > 1).any() and set(steps[ages[:-1] >= 5]) in ({5}, {10}):
        widths[:] = [*steps, OPEN_GROUP if measure in ("lx", "mx") or values[-1] == 1 else widths[-1] * steps[-1]]
    _without_gaps(curve)
    if measure is None and (widths > 1).any() and (widths[-1], values[-1]) != (OPEN_GROUP, 1):
        raise MortalityError(
            "its rows are groups of ages. Set `values: nqx` if each value is the probability of dying within the whole "
            "group, as in an abridged life table, or `values: qx` if it is the one-year rate of each age in the group."
        )
    if measure == "lx":
        curve = _from_survivors(curve)
    elif measure in ("mx", "px"):
        curve["value"] = q_from_m(values * widths) if measure == "mx" else 1 - values
        curve["value"][widths == OPEN_GROUP] = 1
    if not (curve["width"] > 1).any():
        return curve
    # Nobody survives a group with a probability of 1, so it is the open group, whatever its label.
    is_last = (curve["value"] == 1) | (curve["width"] == OPEN_GROUP)
    closed, last = curve[np.cumsum(is_last) == 0], curve[is_last][:1]
    last["width"] = OPEN_GROUP
    single = np.repeat(closed, closed["width"])
    single["age"], single["width"] = curve["age"][0] + np.arange(len(single)), 1
    if measure != "qx":
        forces = m_from_q(closed["value"]) / closed["width"]
        single["value"] = q_from_m(forces_within_groups(forces, closed["width"], are_central=measure == "mx"))
        last["value"] = 1
    return np.concatenate([single, last])


def _from_survivors(curve: RateCells) -> RateCells:
    """The last row has no rate, since nothing says how many survive it, unless it is an open group."""
    if (curve["duration"] != ULTIMATE).any():
        raise MortalityError("a select table is read from its rates, not from survivors. Give q(x).")
    curve = curve[np.cumsum(curve["value"] != 0) > 0]
    alive = curve["value"].copy()
    later = np.append(alive[1:], 0)[: len(alive)]
    if len(wrong := curve[1:][((later > alive) | (later < 0))[:-1]]):
        raise MortalityError(f"the survivors rise or turn negative at {place(wrong[0])}. Correct them.")
    curve["value"] = 1 - np.divide(later, alive, out=np.zeros_like(alive), where=alive > 0)
    has_rate = (np.arange(len(curve)) < len(curve) - 1) | (curve["width"] == OPEN_GROUP)
    return curve.compress(has_rate & ((alive > 0) | (curve["year"] != NO_YEAR)))


def _grid(cells: RateCells) -> tuple[tuple[str, ...], int, int | None, tuple[int, ...], NDArray[np.float64]]:
    """The sexes, first age, first year, select durations, and the values in the shape of `Table.q`."""
    dated = cells["year"] != NO_YEAR
    if dated.any() and not dated.all():
        raise MortalityError("some rates go by year and others do not. Give all of them a year, or none.")
    sexes = tuple(sex for sex in "MFU" if sex in stated_sexes(cells))
    layers = np.union1d([ULTIMATE], pd.unique(cells["duration"]))
    years, ages = cells["year"] - cells["year"].min(), cells["age"] - cells["age"].min()
    shape = len(sexes), len(layers), int(years.max()) + 1, int(ages.max()) + 1
    if np.prod(shape) > MAX_GRID_CELLS:
        raise MortalityError(f"its ages, years and durations span more than {MAX_GRID_CELLS:,} cells. Check them.")
    grid = np.full(shape, np.nan)
    rows = np.select([cells["sex"].view(np.int32) == ord(sex) for sex in sexes], range(len(sexes)))
    grid[rows, np.searchsorted(layers, cells["duration"]), years, ages] = cells["value"]
    first_year = int(cells["year"].min()) if dated.any() else None
    return sexes, int(cells["age"].min()), first_year, tuple(map(int, layers[1:])), grid


def stated_sexes(cells: RateCells) -> set[str]:
    return {chr(code).strip("\0") for code in pd.unique(cells["sex"].view(np.int32))}


def for_sex(reading: TableReading, sex: str | None) -> TableReading:
    """The cells that the study takes for `sex`. Without one, each sex that the file states, or else unisex."""
    cells, stated = reading.cells, stated_sexes(reading.cells)
    if not sex and "" not in stated:
        return reading
    if sex and len(stated) > 1:
        if sex not in stated:
            raise MortalityError(f"it has no rates for sex {sex}. Leave that sex out.")
        cells = cells[cells["sex"] == sex]
    cells = cells.copy()
    cells["sex"] = sex or np.where(cells["sex"] == "", "U", cells["sex"])
    return replace(reading, cells=cells)
