"""A table in a grid of cells: a row for each rate, a column for each sex, or years or durations across."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mortality.core.arrays import Bools, Floats
from mortality.core.errors import MortalityError
from mortality.core.findings import Finding
from mortality.core.sexes import BOTH_SEXES, SEX_CODES
from mortality.files.limits import MAX_TITLE_ROWS
from mortality.files.numbers import find_marks
from mortality.files.sheets import Sheet, as_grid, as_numbers, as_text, distinct, mark_examples
from mortality.sources.table_cells import (
    BASIS_WORDS,
    NO_YEAR,
    OPEN_GROUP,
    Measure,
    RateCells,
    TableReading,
    basis_named,
    make_cells,
    open_decision_findings,
    plain,
    sexes_named,
)
from mortality.sources.table_headings import (
    ATTAINED_AGE,
    BIRTH_YEAR,
    CALENDAR_YEAR,
    ISSUE_AGE,
    NAMES,
    OTHER,
    Q_SYMBOL,
    HeadedColumn,
    age_span,
    find_columns,
    listing,
    split_grid,
    suggestion,
)
from mortality.sources.table_layout import SheetLayout
from mortality.tables.age_basis import HALF_YEARS
from mortality.tables.table import DEFERMENT, ULTIMATE

OTHER_TITLES = (
    "central (?:death |mortality )?rates?|forces? of mortality|probabilit(?:y|ies) of surviv[a-z]*"
    "|hazards?|asdr|age specific death rates?|n?mx|m x"
    "|survival (?:probabilit[a-z]*|rates?)|(?:lapse|surrender|withdrawal|storno) ?(?:rates?|table|quoten?)"
    "|^(?:mortality )?improvement (?:scale|rates?|factors?)$"
)
"""Words that say, in any heading of a column, that it may hold no probabilities of death."""
UNITS = re.compile(r"‰|pro ?mille|per (?:mille|thousand|cent|1[,. ]?00)|1,?000 ?[*x·]? ?n?[qm]|in %|[(\[]%[)\]]", re.I)
YEAR_CELL = r"([0-9]{4})(?:[.,]0| ?\+)?"
NO_VALUE = ("", "-", "–", ".", "na", "n/a", "null")
OWN_LAYOUT = {"sex", "age", "calendar year", "duration", "qx"}
"""The columns of mortality__table_rates, in which ages are attained and duration 0 is the deferment."""
OWN_FACTS = "table name|version|age basis|decrement|open decisions|open decision messages"
"""The further columns that an export has."""
_DEFERMENT = -2
"""Stands for the deferment until it is known whether the file counts its durations from 0."""


@dataclass(frozen=True)
class _Value:
    """A column of values, and what its headings say of them."""

    column: HeadedColumn
    sex: str
    year: int | None = None
    duration: int | None = None


def read_cells(sheet: Sheet, layout: SheetLayout, unit_is_set: bool, as_scale: bool = False) -> TableReading:
    top = sheet.top
    if as_scale:
        top, layout = _as_plain_scale(top, layout)
    if layout.decrement_scale == "duration":
        top = [["age" if re.fullmatch(NAMES["duration"], plain(cell)) else cell for cell in row] for row in top]
    named = {str(role): heading for role, heading in (layout.columns or {}).items()}
    columns, first_row = split_grid(top, named.get("age"))
    if not layout.decrement_scale and any(column.own == "decrement" for column in columns):
        raise MortalityError("it has a column `decrement`, so its rates are not of death. Set `decrement` and `scale`.")
    body = sheet.cells.loc[first_row:]
    is_own_layout = {column.own for column in columns} >= OWN_LAYOUT
    columns = [column for column in columns if _is_filled(body[column.place]).any()]
    keys = {role: _key_columns(columns, role, named.get(role)) for role in NAMES}
    if not keys["age"]:
        raise MortalityError("the ages have a second heading below their first. Give that one as `columns.age`.")
    others = [column for column in columns if not any(column in found for found in keys.values())]
    numeric = [column for column in others if _has_numbers(body[column.place])]
    chosen = _value_columns(numeric, layout)
    used = [value.column for value in chosen]
    _check_columns(body, numeric, used, layout, unit_is_set)
    marks = find_marks(text for column in used for text in mark_examples(body[column.place]))
    decimal = layout.decimal or marks.decide("`decimal`")
    numbers = [as_numbers(body[column.place], decimal) for column in used]
    parts = [_column_cells(body, *pair, keys, as_scale) for pair in zip(chosen, numbers, strict=True)]
    cells = np.concatenate(parts) if len(parts) > 1 else parts[0]
    if (cells["duration"] != ULTIMATE).any() and not is_own_layout:
        at_issue = [_is_issue_age(_nearest(keys["age"], column), layout) for column in used]
        is_wide = chosen[0].duration is not None
        cells = _by_attained_age(cells, np.repeat(at_issue, [len(part) for part in parts]), is_wide)
    cells["duration"][cells["duration"] == _DEFERMENT] = DEFERMENT
    measure = layout.values or _measure(used, cells)
    findings = [*open_decision_findings(" ".join(_texts(body, columns, "open decisions")).split())]
    unread = [column for column in others if column not in used and not column.is_named(OWN_FACTS)]
    if unread and not is_own_layout:
        sample = {column: as_numbers(body[column.place][:1000], decimal) for column in numeric}
        findings.append(_unread_finding(unread, chosen, sample, layout))
    if chosen[0].year is None and chosen[0].duration is None and not is_own_layout:
        findings += _empty_findings(body, used, numbers, keys["age"])
    if used[0].says(OTHER_TITLES) and not (measure or as_scale or layout.decrement_scale or used[0].is_named(Q_SYMBOL)):
        advice = "If that is right, set `values: qx`. For central rates set `values: mx`, for survival `values: px`."
        findings.append(Finding("doubtful_rate", f"column {used[0].label} is read as q(x). {advice}"))
    is_by_groups = used[0].is_named("[n5] ?[mp] ?x")
    by_birth_year = _goes_by_birth_year(chosen, keys, layout)
    reading = TableReading(cells, measure, is_by_groups, by_birth_year, findings=tuple(findings))
    return _with_basis(reading, body, columns, [*used, *keys["age"]])


def _is_filled(cells: "pd.Series[Any]") -> Bools:
    return np.asarray(cells.notna() if cells.dtype.kind in "iuf" else cells != "")


def _has_numbers(cells: "pd.Series[Any]") -> bool:
    texts = (part.astype("str") for part in (cells[:MAX_TITLE_ROWS], cells))  # the first rows mostly settle it
    return any(part.str.match(r"\W{0,2}[0-9]").any() for part in texts)


def _texts(body: pd.DataFrame, columns: list[HeadedColumn], heading: str) -> set[str]:
    return {text.lower() for one in columns if one.own == heading for text in distinct(body[one.place])[1] if text}


def _as_plain_scale(top: list[list[str]], layout: SheetLayout) -> tuple[list[list[str]], SheetLayout]:
    """The SOA's MP sheets have no heading over the ages, and their calendar years end with one such as "2037+"."""
    top = [list(row) for row in top]
    for line, row in enumerate(top):
        years = [place for place, cell in enumerate(row) if re.fullmatch(YEAR_CELL, cell)]
        below = next((later for later in top[line + 1 :] if any(later)), None)
        if len(years) > 1 and years[0] and below and age_span(below[years[0] - 1]):
            row[years[0] - 1] = row[years[0] - 1] or "Age"
            if row[years[-1]].endswith("+") and not layout.across:
                layout = layout.model_copy(update={"across": "calendar_year"})
            break
    return top, layout


def _with_basis(
    reading: TableReading, body: pd.DataFrame, columns: list[HeadedColumn], used: list[HeadedColumn]
) -> TableReading:
    """A population's life table may head its ages "last birthday" too, and then means the year between birthdays."""
    if stated := _texts(body, columns, "age basis"):
        if len(stated) > 1 or not stated <= set(BASIS_WORDS):
            raise MortalityError(f"the column age_basis must hold just one of {', '.join(BASIS_WORDS)}. Mend it.")
        return replace(reading, age_basis=stated.pop())
    headings = [heading for column in used for heading in column.headings if basis_named(heading)]
    notes = (row for row in as_grid(body[-MAX_TITLE_ROWS:]) if not age_span(row[used[-1].place]))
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


def _value_columns(columns: list[HeadedColumn], layout: SheetLayout) -> list[_Value]:
    named = {role: heading for role, heading in (layout.columns or {}).items() if role not in NAMES}
    chosen = []
    for role, heading in named.items():
        found = _key_columns(columns, role, heading)
        values = _across(found) or _one_a_sex(found if len(found) == 1 else _likeliest(found, layout.values))
        if not values or (role != "value" and len({value.sex for value in values}) > 1):
            raise MortalityError(f"`columns.{role}` matches {listing(found)}. List more of the headings of one.")
        chosen += [one if role == "value" else replace(one, sex=role) for one in values]
    if chosen := chosen or _across(columns):
        return chosen
    found = _likeliest(columns, layout.values)
    if values := _one_a_sex(found) or _one_a_sex([column for column in found if column.is_named(Q_SYMBOL)]):
        return values
    raise MortalityError(
        f"it is not clear where the rates are among {listing(found or columns) or 'its columns'}. "
        + _advice(columns, found or columns)
    )


def _likeliest(columns: list[HeadedColumn], stated: Measure | None) -> list[HeadedColumn]:
    """The columns of the measure that is read first. A heading such as "women" goes with q(x), or stands for it."""
    unnamed = [column for column in columns if column.measure is None]
    for measure in (stated or "qx", "qx", "nqx", "lx", "Lx", "mx", "px"):
        if any(column.measure == measure for column in columns):
            return [
                column for column in columns if column.measure == measure or (column in unnamed and measure == "qx")
            ]
        if measure == "Lx" and any(column.sex() for column in unnamed):
            break
    return unnamed


def _one_a_sex(columns: list[HeadedColumn]) -> list[_Value]:
    """These columns as values, if there is just one or each is of another sex."""
    sexes = [column.sex() for column in columns]
    is_clear = len(sexes) == 1 or (len(set(sexes)) == len(sexes) and "" not in sexes)
    return list(map(_Value, columns, sexes)) if is_clear else []


def _advice(columns: list[HeadedColumn], candidates: list[HeadedColumn]) -> str:
    """A sentence with settings of `columns` that this very file accepts."""
    by_sex = {sex: column for column in candidates[::-1] if (sex := column.sex()) in ("M", "F")}
    rest = [column for column in candidates if column not in by_sex.values()]
    pair = by_sex | dict(zip([sex for sex in "MF" if sex not in by_sex], rest, strict=False))
    options = [{sex: pair[sex] for sex in "MF"}] if len(pair) == 2 else []
    options += [{"value": column} for column in candidates[:1]]
    found = [text for roles in options if (text := suggestion(columns, roles))]
    return f"Set `columns` to those that you mean, as in {' or '.join(found)}." if found else "Head each by its name."


def _measure(used: list[HeadedColumn], cells: RateCells) -> Measure | None:
    """What the headings say that the values are. None leaves open whether a q(x) spans a year or its group of ages."""
    measures = {"lx" if column.measure == "Lx" else column.measure or "qx" for column in used}
    if len(measures) > 1:
        raise MortalityError(f"{listing(used)} hold different measures. Take columns of one kind.")
    if measures == {"px"} and cells["value"][:1].tolist() == [1] and not used[0].is_named("n? ?p ?x"):
        return "lx"  # a probability of survival that starts at 1 counts from the first age
    return None if measures == {"qx"} else cast(Measure, measures.pop())


def _unread_finding(
    unread: list[HeadedColumn], chosen: list[_Value], numbers: dict[HeadedColumn, Floats], layout: SheetLayout
) -> Finding:
    """An unread column is a decision if its values are like those that are read, and the study did not choose."""
    used = [value.column for value in chosen]
    is_chosen = not set(layout.columns or {}) <= set(NAMES)
    for column in [] if is_chosen else unread:
        if column in numbers and column.measure in (None, used[0].measure):
            ratios = (pd.Series(numbers[column]) / numbers[used[0]]).dropna()
            if len(ratios) and 0.1 < ratios.median() < 10:
                message = f"only {listing(used)} is read, but {column.label} seems to hold rates too."
                return Finding("unread_rates", f"{message} {_advice(list(numbers), [*used, column])}")
    return Finding("unread_table_columns", f"the rates come from {listing(used)}. Not read: {listing(unread)}.")


def _empty_findings(
    body: pd.DataFrame, used: list[HeadedColumn], numbers: list[Floats], ages: list[HeadedColumn]
) -> Iterator[Finding]:
    """An empty cell between two rates is refused as a gap. This notes those before the first or after the last."""
    for column, values in zip(used, numbers, strict=True):
        labels = distinct(body[_nearest(ages, column).place][np.isnan(values)])[1]
        if empty := list(filter(age_span, labels)):
            shown = ", ".join(empty if len(empty) < 5 else [*empty[:2], "...", empty[-1]])
            yield Finding("empty_rates", f"column {column.label} is empty at age {shown}, so no rate is read there.")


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


def _check_columns(
    body: pd.DataFrame, numeric: list[HeadedColumn], used: list[HeadedColumn], layout: SheetLayout, unit_is_set: bool
) -> None:
    for column in used:
        if not unit_is_set and any(UNITS.search(heading) for heading in column.headings):
            raise MortalityError(f"column {column.label} names a unit. Set `per`, such as 1000, or 1 for fractions.")
        if layout.values is None and column.measure == OTHER:
            raise MortalityError(
                f"column {column.label} seems not to hold q(x). If it does, set `values: qx`. If it holds the force "
                "of mortality over each year of age, set `values: mx`."
            )
    # Between commas, 0,012 is two cells, and the first of them would pass as a rate.
    following = {column.place + 1 for column in used}
    for column in numeric:
        if (
            column.place in following
            and not column.is_headed
            and any(map(str.isdigit, distinct(body[column.place])[1]))
        ):
            raise MortalityError(
                f"column {column.place + 1} has values but no heading. If decimal commas split the numbers, "
                "save the file with semicolons; otherwise add the heading."
            )


def _column_cells(
    body: pd.DataFrame, value: _Value, numbers: Floats, keys: dict[str, list[HeadedColumn]], as_scale: bool
) -> RateCells:
    def refuse(column: HeadedColumn, row: int, expected: str) -> MortalityError:
        text = as_text(body[column.place].iloc[row])
        return MortalityError(
            f'row {body.index[row] + 1}, column {column.label}: "{text:.40}" is not {expected}. Mend it.'
        )

    def key(role: str, parse: Callable[[str], Any], expected: str, absent: Any = None) -> NDArray[Any] | Any:
        """Each different text of a key's column is parsed once."""
        if not keys[role]:
            return absent
        column = _nearest(keys[role], value.column)
        places, texts = distinct(body[column.place])
        parsed, places = list(map(parse, texts)), places[rows]
        if (is_wrong := np.array([one is None for one in parsed])[places]).any():
            raise refuse(column, rows[is_wrong.argmax()], expected)
        known = next((one for one in parsed if one is not None), parse("1"))
        return np.array([known if one is None else one for one in parsed]).take(places, axis=0)

    rows, ages = np.flatnonzero(~np.isnan(numbers)), body[_nearest(keys["age"], value.column).place]
    # A value that is no number is a fault, except in the notes that follow the table: text in rows without an age.
    for row in np.flatnonzero(np.isnan(numbers) & _is_filled(cells := body[value.column.place])):
        is_note = not (len(rows) and row < rows[-1]) and not age_span(as_text(ages.iloc[row]))
        if not is_note and cells.iloc[row].lower() not in NO_VALUE:
            raise refuse(value.column, int(row), "a number")
    first, last = key("age", lambda text: _ages(text, as_scale), "an age or a group of ages").T
    years = key("birth_year" if keys["birth_year"] else "calendar_year", _year, "a year", NO_YEAR)
    durations = key("duration", _duration, "a duration", ULTIMATE) if value.duration is None else value.duration
    found = make_cells(first, numbers[rows], key("sex", _sex, "M, F or U", value.sex), value.year or years, durations)
    # Demographers write 50-51 and 51-52 for single ages. A label's second age then belongs to the next row.
    is_group = last > first
    is_exclusive = np.isin(last[is_group], first)
    is_exclusive |= 2 * is_exclusive.sum() >= len(is_exclusive)  # which also settles the last label
    found["width"][is_group] = (last - first)[is_group] + ~is_exclusive
    found["width"][last < 0] = OPEN_GROUP
    return found


def _ages(text: str, as_scale: bool) -> tuple[int, int] | None:
    """The first and last age of a label, with -1 for an open end. A scale holds below its first age in any case."""
    if not (span := age_span(text)):
        return None
    last = -1 if span.last is None else span.last
    return (last if as_scale else 0) if span.first is None else span.first, last


def _year(text: str) -> int | None:
    found = re.fullmatch(r"([0-9]{1,4})(?:[.,]0+| ?\+)?", text)
    return int(found[1]) if found else NO_YEAR if text.lower() in NO_VALUE else None


def _sex(text: str) -> str | None:
    word = plain(text)
    named = sexes_named(text) or {sex for sex, codes in SEX_CODES.items() if word in codes}
    return named.pop() if len(named) == 1 else "U" if named or word.removesuffix(" sexes") in BOTH_SEXES else None


def _is_issue_age(ages: HeadedColumn, layout: SheetLayout) -> bool:
    if ages.is_named(ATTAINED_AGE) or ages.is_named(ISSUE_AGE):
        return ages.is_named(ISSUE_AGE)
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
        is_plain_year = keys["calendar_year"] and not keys["calendar_year"][0].is_named(CALENDAR_YEAR)
        return bool(keys["birth_year"] or (is_plain_year and layout.across == "birth_year"))
    if layout.across:
        return layout.across == "birth_year"
    headed = [chosen[0].column, *keys["age"]]
    birth, calendar = (any(column.says(words) for column in headed) for words in (BIRTH_YEAR, CALENDAR_YEAR))
    if birth == calendar:
        raise MortalityError("the years across may mean either. Set `across` to calendar_year or birth_year.")
    return birth
