"""A table in a grid of cells: a row for each rate, a column for each sex, or years or durations across."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from mortality.core.arrays import Bools
from mortality.core.errors import MortalityError
from mortality.files.grid import Grid
from mortality.files.labels import read_span
from mortality.files.limits import MAX_TITLE_ROWS
from mortality.files.numbers import DecimalMark, find_marks, parse_number
from mortality.sources.table_cells import (
    BASIS_WORDS,
    NO_YEAR,
    RateCells,
    TableReading,
    basis_named,
    make_cells,
    plain,
    sexes_named,
)
from mortality.sources.table_headings import (
    AGE_CELL,
    ATTAINED_AGE,
    BIRTH_YEAR,
    CALENDAR_YEAR,
    ISSUE_AGE,
    NAMES,
    SEX_LETTERS,
    HeadedColumn,
    find_columns,
    listing,
    split_grid,
)
from mortality.sources.table_layout import SheetLayout
from mortality.tables.age_basis import HALF_YEARS
from mortality.tables.table import DEFERMENT, ULTIMATE

T = TypeVar("T")
RATES = "q ?[xy]?|[0-9]+ ?q ?[xy]?|rates?|improvement|mortality|sterbewahrscheinlichkeit"
SURVIVORS = "l ?[xy]|survivors|uberlebende|survivants"
OTHER_MEASURES = "[mdpeat] ?x|mu ?x?|μ ?x?|central|force|deaths|exposures?|expectancy"
OTHER_TITLES = (
    "central (?:death |mortality )?rates?|forces? of mortality|probabilit(?:y|ies) of surviv[a-z]*"
    "|survival (?:probabilit[a-z]*|rates?)|(?:lapse|surrender|withdrawal|storno) ?(?:rates?|table|quoten?)"
    "|^(?:mortality )?improvement (?:scale|rates?|factors?)$"
)
"""Words that say, in any heading of a column, that it may hold no probabilities of death."""
UNITS = re.compile(r"‰|pro ?mille|per (?:mille|thousand|cent|1[,. ]?00)|1,?000 ?[*x·]? ?q|in %|[(\[]%[)\]]", re.I)
YEAR_CELL = r"([0-9]{4})(?:[.,]0| ?\+)?"
NUMBER_START = re.compile(r"\W{0,2}[0-9]")
NO_VALUE = ("", "-", "–", ".", "na", "n/a", "null")
OWN_LAYOUT = {"sex", "age", "calendar year", "duration", "qx"}
"""The columns of mortality__table_rates, in which ages are attained and duration 0 is the deferment."""
_DEFERMENT = -2
"""Stands for the deferment until it is known whether the file counts its durations from 0."""


def read_cells(grid: Grid, layout: SheetLayout, unit_is_set: bool, as_scale: bool = False) -> TableReading:
    if as_scale:
        grid, layout = _as_plain_scale(grid, layout)
    if layout.decrement_scale == "duration":
        top_rows = [
            ["age" if re.fullmatch(NAMES["duration"], plain(x)) else x for x in row] for row in grid[:MAX_TITLE_ROWS]
        ]
        grid = top_rows + grid[MAX_TITLE_ROWS:]
    named = {str(role): heading for role, heading in (layout.columns or {}).items()}
    columns, top = split_grid(grid, named.get("age"))
    if not layout.decrement_scale and any(column.own == "decrement" for column in columns):
        raise MortalityError("it has a column `decrement`, so its rates are not of death. Set `decrement` and `scale`.")
    body = _Body(grid, top)
    is_own_layout = {column.own for column in columns} >= OWN_LAYOUT
    columns = [column for column in columns if any(body.texts(column))]
    keys = {role: _key_columns(columns, role, named.get(role)) for role in NAMES}
    if not keys["age"]:
        raise MortalityError("the ages have a second heading below their first. Give that one as `columns.age`.")
    taken = {column.place for found in keys.values() for column in found}
    numeric = [column for column in columns if any(NUMBER_START.match(text) for text in body.texts(column))]
    chosen = _value_columns([column for column in numeric if column.place not in taken], layout)
    _check_split_numbers(body, columns, chosen)
    _check_unit([value.column for value in chosen], layout, unit_is_set)
    marks = find_marks(text for value in chosen for text in body.texts(value.column))
    decimal = layout.decimal or marks.decide("`decimal`")
    parts = [_column_cells(body, value, keys, decimal) for value in chosen]
    cells = np.concatenate(parts)
    if (cells["duration"] != ULTIMATE).any() and not is_own_layout:
        at_issue = [_is_issue_age(_nearest(keys["age"], value.column), layout) for value in chosen]
        is_wide = chosen[0].duration is not None
        cells = _by_attained_age(cells, np.repeat(at_issue, [len(part) for part in parts]), is_wide)
    cells["duration"][cells["duration"] == _DEFERMENT] = DEFERMENT
    survivors = all(value.column.says(SURVIVORS) and not _is_named(value.column, RATES) for value in chosen)
    reading = TableReading(cells, survivors, _goes_by_birth_year(chosen, keys, layout))
    first = chosen[0].column
    if first.says(OTHER_TITLES) and not (
        survivors or layout.values or layout.decrement_scale or _is_named(first, "q ?[xy]?")
    ):
        reading = replace(reading, measure_words=first.label)
    return _with_basis(reading, body, columns, [*(value.column for value in chosen), *keys["age"]])


@dataclass(frozen=True)
class _Value:
    """A column of values, and what its headings say of them."""

    column: HeadedColumn
    sex: str
    year: int | None = None
    duration: int | None = None


@dataclass(frozen=True)
class _Body:
    grid: Grid
    top: int

    def texts(self, column: HeadedColumn) -> list[str]:
        return [row[column.place] for row in self.grid[self.top :]]

    def read(self, column: HeadedColumn, rows: list[int], parse: Callable[[str], T | None], expected: str) -> list[T]:
        texts = [self.grid[row][column.place] for row in rows]
        known = {text: parse(text) for text in dict.fromkeys(texts)}
        values = []
        for row, text in zip(rows, texts, strict=True):
            if (value := known[text]) is None:
                raise MortalityError(f'row {row + 1}, column {column.label}: "{text:.40}" is not {expected}. Mend it.')
            values.append(value)
        return values


def _as_plain_scale(grid: Grid, layout: SheetLayout) -> tuple[Grid, SheetLayout]:
    """The SOA's MP sheets have no heading over the ages. These start with "<= 20", and the years end with "2037+".

    Every scale holds below its first age and after its last year, so those signs say nothing more.
    """
    grid = [list(row) for row in grid]
    for line, row in enumerate(grid[: min(MAX_TITLE_ROWS, len(grid) - 1)]):
        years = [place for place, cell in enumerate(row) if re.fullmatch(YEAR_CELL, cell)]
        below = next((later for later in grid[line + 1 :] if any(later)), row)
        if len(years) > 1 and years[0] and (span := read_span(below[years[0] - 1])) and span.last is not None:
            row[years[0] - 1] = row[years[0] - 1] or "Age"
            if span.first is None:
                below[years[0] - 1] = str(span.last)
            if row[years[-1]].endswith("+") and not layout.across:
                layout = layout.model_copy(update={"across": "calendar_year"})
            break
    return grid, layout


def _with_basis(
    reading: TableReading, body: _Body, columns: list[HeadedColumn], used: list[HeadedColumn]
) -> TableReading:
    """A population's life table may head its ages "last birthday" too, and then means the year between birthdays."""
    stated = {text.lower() for column in columns if column.own == "age basis" for text in body.texts(column) if text}
    if stated:
        if len(stated) > 1 or not stated <= set(BASIS_WORDS):
            raise MortalityError(f"the column age_basis must hold just one of {', '.join(BASIS_WORDS)}. Mend it.")
        return replace(reading, age_basis=stated.pop())
    headings = [heading for column in used for heading in column.headings if basis_named(heading)]
    notes = (row for row in body.grid[body.top :][-MAX_TITLE_ROWS:] if not any(map(AGE_CELL.fullmatch, row)))
    headings = headings or [cell for row in notes for cell in row if basis_named(cell)]
    basis = basis_named(" ".join(headings))
    if basis not in HALF_YEARS or any(re.search(r"\b(?:alb|anxb|basis)\b", plain(one)) for one in headings):
        return replace(reading, age_basis=basis)
    return replace(reading, basis_words=headings[0])


def _key_columns(columns: list[HeadedColumn], role: str, heading: str | list[str] | None) -> list[HeadedColumn]:
    if heading is None:
        return [column for column in columns if column.is_a(role)]
    found = find_columns(columns, heading)
    if not found:
        raise MortalityError(f"no column matches `columns.{role}`. The file has {listing(columns)}.")
    return found


def _nearest(keys: list[HeadedColumn], column: HeadedColumn) -> HeadedColumn:
    """Tables may stand side by side, each with its own ages to its left."""
    return next((key for key in reversed(keys) if key.place < column.place), keys[0])


def _is_named(column: HeadedColumn, pattern: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", column.own))


def _value_columns(columns: list[HeadedColumn], layout: SheetLayout) -> list[_Value]:
    named = {role: heading for role, heading in (layout.columns or {}).items() if role not in NAMES}
    chosen = []
    for role, heading in named.items():
        found = _key_columns(columns, role, heading)
        values = _across(found) or [_Value(column, column.sex()) for column in found]
        if len(values) > 1 and values[0].year is None and values[0].duration is None:
            raise MortalityError(f"`columns.{role}` matches {listing(found)}. List more of the headings of one.")
        chosen += [_Value(one.column, one.sex if role == "value" else role, one.year, one.duration) for one in values]
    if chosen := chosen or _across(columns):
        return chosen
    rates = [column for column in columns if not _is_named(column, f"{OTHER_MEASURES}|{SURVIVORS}|table name|version")]
    survivors = [column for column in columns if _is_named(column, SURVIVORS)]
    has_rates = layout.values != "lx" and any(_is_named(column, RATES) for column in rates)
    found = survivors if survivors and not has_rates else rates
    values = [_Value(column, column.sex()) for column in found]
    if not _one_a_sex(values):
        values = [value for value in values if re.fullmatch(r"(?:\w+ )?q ?[xy]?(?: \w+)?", value.column.own)]
    if not _one_a_sex(values):
        raise MortalityError(
            f"it is not clear where the rates are among {listing(columns) or 'its columns'}. "
            "Set `columns`, as in {M: men, F: women} or {value: qx}."
        )
    return values


def _one_a_sex(values: list[_Value]) -> bool:
    sexes = [value.sex for value in values]
    return len(sexes) == 1 or (len(set(sexes)) == len(sexes) > 1 and "" not in sexes)


def _across(columns: list[HeadedColumn]) -> list[_Value]:
    """The columns as years or as durations, if that is what their headings are."""
    headed = [(column, column.headings[-1]) for column in columns if column.headings]
    years = [
        _Value(column, column.sex(), year=int(found[1]))
        for column, heading in headed
        if (found := re.fullmatch(YEAR_CELL, heading))
    ]
    durations = [
        _Value(column, column.sex(), duration=duration)
        for column, heading in headed
        if (duration := _duration(heading)) is not None
    ]
    found_columns = years or (durations if len({value.duration for value in durations}) > 1 else [])
    if found_columns and len(found_columns) < len(columns):
        placed = {value.column.place for value in found_columns}
        strange = [column for column in columns if column.place not in placed]
        raise MortalityError(
            f"column {strange[0].place + 1} ({strange[0].label}) stands among {'years' if years else 'durations'}, "
            "but its heading is none. Mend the heading, or delete the column."
        )
    return found_columns


def _duration(text: str) -> int | None:
    words = plain(text)
    if re.fullmatch(
        r"(?:(?:duration|dur|year|jahr|policy year) ?)?[0-9]{1,3}(?:[.,]0)?", text.lower().replace("_", " ")
    ):
        return int(re.findall("[0-9]+", words)[0])
    if re.fullmatch(r"ult|ultimate|(?:durations? )?[0-9]+ and over|", words) or re.fullmatch(r"\D*[0-9]+ ?\+", text):
        return ULTIMATE
    return _DEFERMENT if words == "deferment" else None


def _check_split_numbers(body: _Body, columns: list[HeadedColumn], chosen: list[_Value]) -> None:
    """Between commas, 0,012 is two cells, and the first of them would pass as a rate."""
    following = {value.column.place + 1 for value in chosen}
    for column in columns:
        if column.place in following and not column.is_headed and any(map(str.isdigit, body.texts(column))):
            raise MortalityError(
                f"column {column.place + 1} has values but no heading. If decimal commas split the numbers, "
                "save the file with semicolons; otherwise add the heading."
            )


def _check_unit(columns: list[HeadedColumn], layout: SheetLayout, unit_is_set: bool) -> None:
    for column in columns:
        if not unit_is_set and any(UNITS.search(heading) for heading in column.headings):
            raise MortalityError(f"column {column.label} names a unit. Set `per`, such as 1000, or 1 for fractions.")
        if layout.values is None and _is_named(column, OTHER_MEASURES) and not _is_named(column, "q ?[xy]?"):
            raise MortalityError(f"column {column.label} seems not to hold q(x). If it does, set `values: qx`.")


def _column_cells(body: _Body, value: _Value, keys: dict[str, list[HeadedColumn]], decimal: DecimalMark) -> RateCells:
    def number(text: str) -> float | None:
        return None if np.isnan(found := parse_number(text, decimal)) else found

    def key(role: str, parse: Callable[[str], T | None], expected: str) -> list[T]:
        return body.read(_nearest(keys[role], value.column), rows, parse, expected) if keys[role] else []

    place, age_place = value.column.place, _nearest(keys["age"], value.column).place
    rows = [row for row in range(body.top, len(body.grid)) if body.grid[row][place].lower() not in NO_VALUE]
    # Notes may follow the table: text in rows without an age.
    while rows and _age(body.grid[rows[-1]][age_place]) is None and number(body.grid[rows[-1]][place]) is None:
        rows.pop()
    years = key("birth_year", _year, "a year") or key("calendar_year", _year, "a year")
    return make_cells(
        key("age", _age, "a single age"),
        body.read(value.column, rows, number, "a number"),
        key("sex", _sex, "M, F or U") or value.sex,
        value.year or years or NO_YEAR,
        key("duration", _duration, "a duration") or ULTIMATE if value.duration is None else value.duration,
    )


def _age(text: str) -> int | None:
    return int(found[1]) if (found := AGE_CELL.fullmatch(text)) else None


def _year(text: str) -> int | None:
    return NO_YEAR if text.lower() in NO_VALUE else _age(text)


def _sex(text: str) -> str | None:
    named = sexes_named(text)
    return named.pop() if len(named) == 1 else SEX_LETTERS.get(text.lower())


def _is_issue_age(ages: HeadedColumn, layout: SheetLayout) -> bool:
    if _is_named(ages, ATTAINED_AGE) or _is_named(ages, ISSUE_AGE):
        return _is_named(ages, ISSUE_AGE)
    if layout.select_age is None:
        raise MortalityError(f"column {ages.label} may hold either kind of age. Set `select_age` to issue or attained.")
    return layout.select_age == "issue"


def _by_attained_age(cells: RateCells, at_issue: Bools, is_wide: bool) -> RateCells:
    """A row of a select table follows one life, so its ultimate rate is that of the year after the select period."""
    select = cells["duration"] >= 0
    listed = np.unique(cells["duration"][select])
    if len(listed) and (listed[0] > 1 or (np.diff(listed) > 1).any()):
        raise MortalityError("the select durations do not run year by year from 0 or 1. Give each of them.")
    if at_issue.any() and (not is_wide or (cells["year"] != NO_YEAR).any() or (cells["duration"] == _DEFERMENT).any()):
        raise MortalityError("ages at issue are read only with durations across. Give the attained age of each rate.")
    cells["duration"][select] += 0 in listed
    cells["age"] += at_issue * np.where(select, cells["duration"] - 1, len(listed))
    return cells


def _goes_by_birth_year(chosen: list[_Value], keys: dict[str, list[HeadedColumn]], layout: SheetLayout) -> bool:
    if chosen[0].year is None:
        is_plain_year = keys["calendar_year"] and not _is_named(keys["calendar_year"][0], CALENDAR_YEAR)
        return bool(keys["birth_year"] or (is_plain_year and layout.across == "birth_year"))
    if layout.across:
        return layout.across == "birth_year"
    headed = [chosen[0].column, *keys["age"]]
    birth, calendar = (any(column.says(words) for column in headed) for words in (BIRTH_YEAR, CALENDAR_YEAR))
    if birth == calendar:
        raise MortalityError("the years across may mean either. Set `across` to calendar_year or birth_year.")
    return birth
