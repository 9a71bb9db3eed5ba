"""The values of a table for one life, or for arrays and Series of lives."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field

from mortality.core.arrays import Floats, Ints
from mortality.core.errors import MortalityError, located
from mortality.core.findings import Finding
from mortality.core.progress import counted
from mortality.core.settings import Age, Settings, Sex, Year
from mortality.engine.lives import SEXES, distinct
from mortality.study.load import validate
from mortality.tables.table import ULTIMATE, Table
from mortality.valuation.annuitants import Annuitants, UnvaluedLifeError
from mortality.valuation.quotes import Quotes

Values = Any
"""A float for one life, a Series if any argument is one, and otherwise an array of the arguments' broadcast shape."""

CONTINUOUS = ("age", "years", "interest", "term", "guarantee", "escalation", "reversion", "age_difference")
"""Any number within a range is valid for these, so a column of numbers is checked at its least and its greatest."""
PER_LIFE = (*CONTINUOUS, "sex", "second_sex", "year", "start_age", "frequency", "timing", "duration")
SECOND_LIFE = {"second_sex": "sex", "age_difference": "age_difference"}
"""The keys within `second_life`, by their names here."""
CODES: dict[Any, float] = {None: np.nan, "advance": 0, "arrears": 1} | {sex: SEXES.index(sex) for sex in SEXES}


class Rate(Settings):
    """The arguments of `qx`."""

    sex: Sex
    age: Age
    year: Year | None = None
    duration: int | None = Field(default=None, ge=0)


class SurvivalPeriod(Settings):
    """The argument that `survival` has beyond those of an annuity."""

    years: float = Field(ge=0, allow_inf_nan=True)


class Arguments:
    """The arguments of a call, broadcast against each other and flattened to a row for each life.

    A life is checked just as a call for it alone would be, by `check`, which gives its arguments as they were read.
    Only those lives are checked that stand for the rest: the first with each value, or those with the extremes.
    """

    def __init__(self, given: Mapping[str, Any], check: Callable[[dict[str, Any]], Mapping[str, Any]]) -> None:
        self._given, self._check = given, check
        arrays = {key: _array(key, value) for key, value in given.items() if key in PER_LIFE and _is_array(value)}
        try:
            self.shape = np.broadcast_shapes(*(values.shape for values in arrays.values()))
        except ValueError:
            shapes = ", ".join(f"`{key}` {values.shape}" for key, values in arrays.items())
            raise MortalityError(f"the shapes do not broadcast: {shapes}. Give each an entry for each life.") from None
        self.size, self._index = int(np.prod(self.shape)), _shared_index(given, self.shape)
        self.arrays = {key: np.broadcast_to(values, self.shape).ravel() for key, values in arrays.items()}

    def life(self, row: int) -> Mapping[str, Any]:
        """The checked arguments of one life. A missing entry of an array counts as None."""
        own = {key: None if pd.isna(values[row]) else values[row] for key, values in self.arrays.items()}
        with located(self.name(row)) if self.shape else nullcontext():
            return self._check({key: _plain(value) for key, value in {**self._given, **own}.items()})

    def numbers(self, key: str) -> Floats:
        """An array of arguments, checked, and with its words as their `CODES`."""
        values = self.arrays[key]
        if key in CONTINUOUS and values.dtype.kind in "fiu":
            values = values.astype(float)
            filled = np.flatnonzero(~np.isnan(values))
            extremes: Any = filled[[values[filled].argmin(), values[filled].argmax()]] if len(filled) else []
            for row in sorted({*extremes, np.isnan(values).argmax()}):
                self.life(row)
            return values
        first, kind = distinct(pd.factorize(values)[0])
        read = (self.life(row)[key] for row in first)
        return np.array([CODES[one] if one is None or isinstance(one, str) else one for one in read], float)[kind]

    def name(self, row: int) -> str:
        if self._index is not None:
            return f"the life with index {_plain(self._index[row])!r}"
        return f"the life at position {', '.join(map(str, np.unravel_index(row, self.shape)))}"

    def shaped(self, values: Floats, name: str) -> Values:
        if self._index is not None:
            return pd.Series(values, self._index, name=name)
        return values.reshape(self.shape) if self.shape else float(values[0])


def _is_array(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (hasattr(value, "__array__") and not np.isscalar(value))


def _array(key: str, value: Any) -> NDArray[Any]:
    if isinstance(value, pd.DataFrame) or np.ma.is_masked(value):
        raise MortalityError(f"`{key}` is a {type(value).__name__}. Give one value, a Series or a plain array.")
    # In a list numpy would turn a missing value among words into the word "nan".
    values = np.array(value, dtype=object) if isinstance(value, list | tuple) else np.asarray(value)
    if isinstance(value, list | tuple) and pd.api.types.infer_dtype(values.ravel()).startswith(("int", "float")):
        return np.where(pd.isna(values), np.nan, values).astype(float)
    if values.dtype.kind in "mM" or (values.dtype == object and values.size and _is_array(values.flat[0])):
        raise MortalityError(f"`{key}` holds dates, spans of time or uneven lists. Give one plain value for each life.")
    return values


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value.to_dict() if isinstance(value, pd.Series) else value


def _shared_index(given: Mapping[str, Any], shape: tuple[int, ...]) -> "pd.Index[Any] | None":
    """Series are paired by position, which is safe only if their labels agree."""
    indexes = {key: value.index for key, value in given.items() if key in PER_LIFE and isinstance(value, pd.Series)}
    if not indexes:
        return None
    (first, index), *others = indexes.items()
    for key in (key for key, other in others if not other.equals(index)):
        raise MortalityError(f"`{first}` and `{key}` have different indexes. Take them from one frame, or align them.")
    return index if shape == index.shape else None


def rates_at(table: Table, given: Mapping[str, Any]) -> Values:
    """The table's own rates, at whole ages."""
    arguments = Arguments(given, lambda life: vars(validate(Rate, life, "qx")))
    if not arguments.size:
        return arguments.shaped(np.empty(0), "qx")
    first = {key: CODES.get(value, value) for key, value in arguments.life(0).items()}
    sex, age, year, duration = (
        arguments.numbers(key) if key in arguments.arrays else np.full(arguments.size, first[key])
        for key in Rate.model_fields
    )
    if table.first_year is not None and np.isnan(year).any():
        raise MortalityError("the table is generational. Set `year` for every life.")
    cells = [np.nan_to_num(values, nan=ULTIMATE).astype(np.int64) for values in (age, year, duration)]
    found = np.empty(arguments.size)
    for rows in _groups(sex):
        found[rows] = table.rates(SEXES[int(sex[rows[0]])], *(values[rows] for values in cells))
    return arguments.shaped(found, "qx")


class Annuities:
    """The lives of one call of `annuity`, `survival` or `life_expectancy`, whose `name` it takes."""

    def __init__(self, name: str, given: dict[str, Any]) -> None:
        for key in given.keys() & {"tables", "sexes", "ages", "duration", *SECOND_LIFE}:
            raise MortalityError(f'{name}: unknown key "{key}". Give `sex`, `age` and the terms of an annuity.')
        second = given.get("second_life")
        self._name, self._checked = name, list[Quotes]()
        if isinstance(second, Mapping):
            given = given | {ours: second[key] for ours, key in SECOND_LIFE.items() if key in second}
        self._has_reversions = _is_array(given.get("reversion"))
        self._arguments = arguments = Arguments(given, self._check)
        if {"reversion", "age_difference"} <= arguments.arrays.keys():
            # Lives without a reversion may have no second life, and so no difference in age.
            differences = arguments.arrays["age_difference"]
            is_single = pd.Series(arguments.arrays["reversion"]).eq(0).to_numpy()
            arguments.arrays["age_difference"] = np.where(is_single & pd.isna(differences), 0, differences)
        self._numbers = {key: arguments.numbers(key) for key in arguments.arrays} if arguments.size else {}
        if arguments.size:
            self._first = arguments.life(0)
            self._check_pairs()

    def _check(self, life: dict[str, Any]) -> Mapping[str, Any]:
        second = {key: life.pop(ours) for ours, key in SECOND_LIFE.items() if ours in life}
        if second:
            life["second_life"] = {**life["second_life"], **second}
        # Among lives with reversions, one without is no mistake, although the call names a second life.
        is_single = self._has_reversions and life["reversion"] == 0
        span = (
            vars(validate(SurvivalPeriod, {"years": life.pop("years")}, self._name)) if self._name == "survival" else {}
        )
        life |= {"tables": ["table"], "sexes": [life.pop("sex")], "ages": [life.pop("age")]}
        quotes = validate(Quotes, life | ({"reversion": 1} if is_single else {}), self._name)
        self._checked.append(quotes)
        assert quotes.sexes
        spouse = quotes.second_life
        read = {"quotes": quotes, "sex": quotes.sexes[0], "age": quotes.ages[0]} | span
        read |= {"second_sex": spouse and spouse.sex, "age_difference": spouse.age_difference if spouse else 0}
        return vars(quotes) | read | ({"reversion": 0} if is_single else {})

    def _column(self, key: str) -> Any:
        value = self._first[key]
        return self._numbers[key] if key in self._numbers else CODES.get(value, value)

    def _check_pairs(self) -> None:
        """Check the lives that come nearest to breaking a rule about two of their terms."""
        second_age = self._column("age") + self._column("age_difference")
        for room in (second_age, self._column("term") - self._column("guarantee")):
            if np.ndim(room):
                self._arguments.life(int(np.nan_to_num(room, nan=np.inf).argmin()))

    def rate_findings(self) -> list[Finding]:
        """The weightiest finding about a rate that looks typed in per cent. The checked lives hold the extremes."""
        found = [one for quotes in self._checked for one in quotes.rate_findings()]
        return sorted(found, key=lambda one: one.effect or 0)[-1:]

    def present_values(self, table: Table) -> Values:
        return self._values(table, lambda annuitants, _: annuitants.schedule().values().factors)

    def life_expectancies(self, table: Table) -> Values:
        return self._values(table, lambda annuitants, _: annuitants.life_expectancy())

    def survival(self, table: Table) -> Values:
        return self._values(table, lambda annuitants, years: annuitants.survival(years))

    def _values(self, table: Table, value: Callable[[Annuitants, Any], Floats]) -> Values:
        arguments = self._arguments
        found = np.empty(arguments.size)
        for rows, annuitants, years in self._by_basis(table) if arguments.size else ():
            try:
                found[rows] = value(annuitants, years)
            except UnvaluedLifeError as error:
                where = f"{arguments.name(rows[error.row])}: " if arguments.shape else ""
                raise MortalityError(f"{where}{error}") from None
        return arguments.shaped(found, self._name)

    def _by_basis(self, table: Table) -> Iterator[tuple[Ints, Annuitants, Any]]:
        """The engine values on one year and one interest at a time. Yield the rows of each, and their `years`."""
        shared = [self._numbers[key] for key in ("year", "interest") if key in self._numbers]
        groups = _groups(*shared) if shared else [np.arange(self._arguments.size)]
        for rows in counted(groups, len(groups), "rates of interest and years"):
            life = self._arguments.life(rows[0]) if shared else self._first
            own = {key: values[rows] for key, values in self._numbers.items() if key not in ("year", "interest")}
            own["age"] = np.broadcast_to(own.get("age", life["age"]), len(rows))
            own |= {"sex": own["sex"].astype(np.int64)} if "sex" in own else {}
            own |= {"arrears": own.pop("timing") == CODES["arrears"]} if "timing" in own else {}
            years = own.pop("years", life.get("years"))
            yield rows, replace(life["quotes"].annuitants(table, life["sex"], life["age"]), **own), years


def _groups(*columns: Floats) -> list[Ints]:
    """The rows of each distinct combination of values."""
    kind = distinct(*(np.nan_to_num(values, nan=-1) for values in columns))[1]
    return np.split(np.argsort(kind, kind="stable"), np.cumsum(np.bincount(kind))[:-1])
