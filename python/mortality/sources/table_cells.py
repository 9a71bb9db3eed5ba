"""What every reader of tables and improvement scales gives, and how that becomes a table or a scale."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mortality.core.arrays import Bools
from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.core.settings import FIRST_YEAR, LAST_YEAR, MAX_AGE
from mortality.files.limits import MAX_GRID_CELLS
from mortality.tables.improvement import MAX_IMPROVEMENT, Improvement
from mortality.tables.table import DEFERMENT, ULTIMATE, Table

RateCells = NDArray[Any]
"""Records of sex, duration, year, attained age and value. The sex is empty where the file does not state it."""
CELL = np.dtype([("sex", "U1"), ("duration", "i8"), ("year", "i8"), ("age", "i8"), ("value", "f8")])
NO_YEAR = np.iinfo(np.int64).min
MAX_READ_AGE = 200
PADDING_AGE = 85
"""From this age on, the zeros that end a column fill it up, and are no rates."""
MIN_FALL, LAST_DIGIT = 0.01, 1e-5
"""Rounding may lower a rate by this share and this amount from one duration to the next."""
RISING_OVER = 25
"""Years of age over which the death rates of the old are sure to rise."""
MAX_SHORT_SELECTION = 5
"""Over more select years than these, moving the ages would hide any fall."""
SEX_WORDS = {
    "M": "males? m[ae]n mann(?:er|lich)? maenn(?:er|lich) hommes? masculin",
    "F": "females? wom[ae]n frau(?:en)? weiblich femmes? feminin",
    "U": "unisex",
}
BASIS_WORDS = {
    "exact": "age exact",
    "nearest": "anb|age (?:at )?nearest|nearest birthday",
    "last": "alb|age (?:at )?last|last birthday",
    "next": "anxb|age (?:at )?next|next birthday",
}


@dataclass(frozen=True)
class TableReading:
    cells: RateCells
    survivors: bool = False
    """Whether the values are l(x)."""
    by_birth_year: bool = False
    base_year: int | None = None
    age_basis: str | None = None
    basis_words: str | None = None
    """A heading that may state an age basis, or may only say how ages are counted."""
    measure_words: str | None = None
    """Headings that name another measure than q."""


def make_cells(
    age: ArrayLike, value: ArrayLike, sex: ArrayLike = "", year: ArrayLike = NO_YEAR, duration: ArrayLike = ULTIMATE
) -> RateCells:
    cells = np.empty(np.shape(age), CELL)
    cells["sex"], cells["duration"], cells["year"], cells["age"], cells["value"] = sex, duration, year, age, value
    return cells


def plain(text: str) -> str:
    """Lower-case words without accents, with single spaces between them."""
    letters = "".join(sign for sign in unicodedata.normalize("NFKD", text) if not unicodedata.combining(sign))
    return " ".join(re.findall(r"[^\W_]+", letters.casefold()))


def sexes_named(text: str) -> set[str]:
    words = plain(text)
    return {sex for sex, names in SEX_WORDS.items() if re.search(rf"\b(?:{names.replace(' ', '|')})\b", words)}


def basis_named(text: str) -> str | None:
    """The age basis that a title states, if it states just one."""
    named = {basis for basis, words in BASIS_WORDS.items() if re.search(rf"\b(?:{words})\b", plain(text))}
    return named.pop() if len(named) == 1 else None


def death_rates(reading: TableReading) -> RateCells:
    """Probabilities of death by calendar year, from whatever the file holds."""
    cells = _checked(reading.cells, MAX_READ_AGE)
    cells = _cut(_from_survivors(cells) if reading.survivors else cells[~_is_padding(cells)], closing=True)
    if len(wrong := cells[(cells["value"] < 0) | (cells["value"] > 1)]):
        raise MortalityError(
            f"the value {wrong[0]['value']:g} at {_place(wrong[0])} is no probability of death. "
            "For rates per thousand set `per: 1000`, and for survivors `values: lx`."
        )
    if reading.by_birth_year:
        years = np.unique(cells["year"])
        if (np.diff(years) > 1).any():
            raise MortalityError(f"the birth year {years[:-1][np.diff(years) > 1][0] + 1} is missing. Add every year.")
        cells["year"] += cells["age"]
        cells = cells[cells["year"] <= LAST_YEAR]
    return _checked(cells)


def as_table(cells: RateCells, base_year: int | None) -> Table:
    sexes, first_age, first_year, durations, q = _grid(cells)
    for sex, layers in zip(sexes, q, strict=True):
        absent = np.isnan(layers).all(axis=(1, 2))
        if absent[0]:
            raise MortalityError(f"there are select rates for sex {sex}, but no ultimate rates. Add them.")
        layers[absent] = layers[0]
    return Table(sexes, first_age, q, durations, first_year, base_year)


def improvement_rates(reading: TableReading) -> RateCells:
    cells = _checked(_cut(_checked(reading.cells, MAX_READ_AGE), closing=False))
    if reading.survivors or reading.by_birth_year or (cells["duration"] != ULTIMATE).any():
        raise MortalityError("an improvement scale goes by age, or by age and calendar year. Lay it out so.")
    if len(wrong := cells[abs(cells["value"]) >= MAX_IMPROVEMENT]):
        raise MortalityError(
            f"the value {wrong[0]['value']:g} at {_place(wrong[0])} is no yearly improvement. "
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


def slip_findings(cells: RateCells, of_deaths: bool = True) -> list[Finding]:
    """Findings about rates that are possible, but more likely a slip."""
    cells = cells[cells["age"] <= 100]  # beyond, published survivors are so few that their rounding shows
    ages, q = cells["age"], cells["value"]
    around = np.stack([np.roll(q, 1), np.roll(q, -1)])
    inner = _continues(cells) & np.roll(_continues(cells), -1) & (ages > 20) & (around.min(axis=0) > 0) & (q < 1)
    younger = np.roll(cells, RISING_OVER)
    is_same_curve = (younger["age"] == ages - RISING_OVER) & (
        younger[["sex", "duration", "year"]] == cells[["sex", "duration", "year"]]
    )
    is_young = (ages >= 10) & (ages <= 40) & (cells["duration"] == ULTIMATE)  # the newly disabled do die so often
    found = {
        f"is below that of {RISING_OVER} years younger, as rates of lapse, survival or improvement are": of_deaths
        & is_same_curve
        & (ages >= 80)
        & (ages < PADDING_AGE + 6)
        & (q > 0)
        & (q < younger["value"]),
        "is three times its neighbours, or a third": inner
        & ((q > 3 * around.max(axis=0)) | (3 * q < around.min(axis=0))),
        "is zero": (q == 0) & (ages >= 50),
        "is as high as a rate per thousand would be": (q > 0.2) & (q < 1) & is_young,
    }
    return [
        Finding(
            "doubtful_rate",
            f"the rate {q[where][0]:g} at {_place(cells[where][0])} {what}. Check it against its source.",
        )
        for what, where in found.items()
        if where.any()
    ]


def select_findings(table: Table, is_checked: bool) -> list[Finding]:
    """Rates of one attained age that fall with duration. The collection's tables are checked, and mean it.

    Select rates that are held by attained age, and read by age at issue, stand too old by their duration less one.
    """
    durations = [*range(1, table.select_years + 1), ULTIMATE]
    ages = np.arange(30, 96)

    def falls(sex: str, moved: bool) -> Bools:
        q = np.stack([table.lookup(sex, ages + moved * max(one - 1, 0), duration=one) for one in durations])
        return np.asarray(q[1:] < (1 - MIN_FALL) * q[:-1] - LAST_DIGIT)

    for sex in table.sexes:
        if (found := falls(sex, moved=False)).any():
            duration, place = np.argwhere(found)[0]
            message = (
                f"for sex {sex} the rate at age {ages[place]} falls after duration {duration + 1}; "
                f"rates fall with duration at {found.any(axis=0).sum()} of the ages from 30 to 95."
            )
            if is_checked or table.select_years > MAX_SHORT_SELECTION or falls(sex, moved=True).any():
                return [Finding("select_rates_fall", f"{message} They are taken as they stand.")]
            mend = "None would if the rows were attained ages. Check `select_age`, or the heading of the ages."
            return [Finding("doubtful_rate", f"{message} {mend}")]
    return []


def _place(cell: np.void) -> str:
    place = f"age {cell['age']}"
    place += "" if cell["year"] == NO_YEAR else f", year {cell['year']}"
    place += "" if cell["duration"] == ULTIMATE else f", duration {cell['duration']}"
    return place + (f", sex {cell['sex']}" if cell["sex"] else "")


def _continues(cells: RateCells) -> Bools:
    """Of sorted cells: whether each lies on the same curve by age as the one before it."""
    same = np.arange(len(cells)) > 0
    for key in ("sex", "duration", "year"):
        same[1:] &= cells[key][1:] == cells[key][:-1]
    return same


def _cut(cells: RateCells, closing: bool) -> RateCells:
    """Sorted cells without the ages past `MAX_AGE`. With `closing`, a curve that went on gets the rate 1 there."""
    if (cells["age"] > MAX_AGE).all():
        return cells
    goes_on = (cells["age"] == MAX_AGE) & np.roll(_continues(cells), -1)
    cells["value"][goes_on & closing] = 1
    return cells[cells["age"] <= MAX_AGE]


def cut_findings(reading: TableReading, cells: RateCells) -> list[Finding]:
    """`cells` are the death rates of `reading`."""
    last = reading.cells["age"].max()
    if last <= MAX_AGE + reading.survivors or cells["age"].max() < MAX_AGE:
        return []
    tails = [curve["value"][curve["age"] >= 100][:-1] for curve in _curves(cells) if curve["age"][-1] == MAX_AGE]
    longest = max(map(len, tails))
    reaching = max(float(np.prod(1 - tail)) for tail in tails if len(tail) == longest)
    message = (
        f"it runs to age {last}, and is closed at {MAX_AGE}, which a share of {reaching:.1g} of centenarians reach."
    )
    if reaching > 0.01:
        return [Finding("doubtful_rate", f"{message} That shortens their lives. Check the rates at the highest ages.")]
    return [Finding("closed_at_last_age", message)]


def _checked(cells: RateCells, last_age: int = MAX_AGE) -> RateCells:
    """Sorted, with each age of a curve once."""
    if not len(cells):
        raise MortalityError("it holds no rates. Check the file.")
    cells = cells[np.lexsort([cells[key] for key in ("age", "year", "duration", "sex")])]
    ages, years, durations = cells["age"], cells["year"], cells["duration"]
    step = np.where(_continues(cells), ages - np.roll(ages, 1), 1)
    faults = {
        f"lies outside the ages 0 to {last_age}. Leave it out": (ages < 0) | (ages > last_age),
        f"lies outside the years {FIRST_YEAR} to {LAST_YEAR}. Give each year in full": (years != NO_YEAR)
        & ((years < FIRST_YEAR) | (years > LAST_YEAR)),
        f"lies outside the durations 0 to {MAX_AGE}. Leave it out": (durations != ULTIMATE)
        & ((durations < DEFERMENT) | (durations > MAX_AGE)),
        "is not a number. Correct it": ~np.isfinite(cells["value"]),
        "stands twice. Keep one table in the file, or name the column that tells them apart in `columns`": step == 0,
        "follows a gap in the ages. An abridged table is not read: give a value for each single age": step > 1,
    }
    for fault, where in faults.items():
        if where.any():
            raise MortalityError(f"the value at {_place(cells[where][0])} {fault}.")
    return cells


def _curves(cells: RateCells) -> list[RateCells]:
    return np.split(cells, np.flatnonzero(~_continues(cells))[1:])


def _is_padding(cells: RateCells) -> Bools:
    def of_curve(curve: RateCells) -> Bools:
        last = curve["age"][curve["value"] != 0].max(initial=0)
        return np.asarray((curve["age"] > last) & (last >= PADDING_AGE))

    return np.concatenate([of_curve(curve) for curve in _curves(cells)])


def _from_survivors(cells: RateCells) -> RateCells:
    """The last age of a curve has no rate, since nothing says how many survive it."""
    if (cells["duration"] != ULTIMATE).any():
        raise MortalityError("a select table is read from its rates, not from survivors. Give q(x).")
    rates = []
    for whole in _curves(cells):
        curve = whole[np.cumsum(whole["value"] != 0) > 0]
        alive, later = curve["value"][:-1], curve["value"][1:]
        if len(wrong := curve[1:][(later > alive) | (later < 0)]):
            raise MortalityError(f"the survivors rise or turn negative at {_place(wrong[0])}. Correct them.")
        curve = curve[:-1].copy()
        curve["value"] = 1 - np.divide(later, alive, out=np.zeros_like(alive), where=alive > 0)
        rates.append(curve[(alive > 0) | (curve["year"] != NO_YEAR)])
    return np.concatenate(rates)


def _grid(cells: RateCells) -> tuple[tuple[str, ...], int, int | None, tuple[int, ...], NDArray[np.float64]]:
    """The sexes, first age, first year, select durations, and the values in the shape of `Table.q`."""
    dated = cells["year"] != NO_YEAR
    if dated.any() and not dated.all():
        raise MortalityError("some rates go by year and others do not. Give all of them a year, or none.")
    sexes = tuple(sex for sex in "MFU" if (cells["sex"] == sex).any())
    layers = np.union1d([ULTIMATE], cells["duration"])
    years, ages = cells["year"] - cells["year"].min(), cells["age"] - cells["age"].min()
    shape = len(sexes), len(layers), int(years.max()) + 1, int(ages.max()) + 1
    if np.prod(shape) > MAX_GRID_CELLS:
        raise MortalityError(f"its ages, years and durations span more than {MAX_GRID_CELLS:,} cells. Check them.")
    grid = np.full(shape, np.nan)
    rows = np.select([cells["sex"] == sex for sex in sexes], range(len(sexes)))
    grid[rows, np.searchsorted(layers, cells["duration"]), years, ages] = cells["value"]
    first_year = int(cells["year"].min()) if dated.any() else None
    return sexes, int(cells["age"].min()), first_year, tuple(map(int, layers[1:])), grid


def for_sex(reading: TableReading, sex: str | None) -> TableReading:
    """The cells that the study takes for `sex`. Without one, each sex that the file states, or else unisex."""
    cells = reading.cells.copy()
    stated = set(np.unique(cells["sex"]))
    if sex and len(stated) > 1:
        if sex not in stated:
            raise MortalityError(f"it has no rates for sex {sex}. Leave that sex out.")
        cells = cells[cells["sex"] == sex]
    cells["sex"] = sex or np.where(cells["sex"] == "", "U", cells["sex"])
    return replace(reading, cells=cells)
