"""Read each column of one file by its kind, with what the study says and what the other columns show."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import groupby
from typing import TypeVar

from mortality.core.errors import MortalityError, located
from mortality.files.dates import DECIMAL, YEAR, DateColumn, DateSettings, date_order
from mortality.ingest.columns.base import SourceColumn, TypedColumn
from mortality.ingest.columns.codes import (
    DEATH_WORDS,
    EXIT_WORDS,
    death_column,
    frequency_column,
    sex_column,
    word_column,
)
from mortality.ingest.columns.dates import (
    FEW_YEARS,
    DateSurvey,
    all_dates,
    count_dates,
    date_column,
    serials_finding,
    survey_dates,
)
from mortality.ingest.columns.headers import WantedColumn
from mortality.ingest.columns.numbers import number_column, survey_marks
from mortality.ingest.columns.recognise import words
from mortality.ingest.columns.text import key_column, text_column
from mortality.ingest.columns.zones import instants, zoned_column
from mortality.ingest.reshape.bands import label_columns
from mortality.ingest.work import WorkFolder
from mortality.study.grouped import Population
from mortality.study.input_base import InForce, Input, WithStatus

Columns = Mapping[WantedColumn, SourceColumn]
T = TypeVar("T")
KEYS = "policy_id", "person_id", "certificate_number"


def type_columns(columns: Columns, name: str, spec: Input, work: WorkFolder) -> dict[WantedColumn, TypedColumn]:
    typed = _dates(columns, name, spec, work) | _numbers(columns, name, spec)
    for column, given in columns.items():
        with _place(column, given):
            if column.kind == "text":
                typed[column] = key_column(given) if column.key in KEYS else text_column(given)
            elif column.kind == "sex":
                setting = f"inputs.{name}.sex_values"
                typed[column] = sex_column(given, spec.sex_values, setting, isinstance(spec, Population))
            elif column.kind == "death" and isinstance(spec, WithStatus):
                if isinstance(spec, InForce):
                    typed[column] = word_column(given, spec.death_values, DEATH_WORDS)
                else:
                    stated = spec.death_values is not None
                    typed[column] = death_column(given, spec.death_codes, stated, f"inputs.{name}.death_values")
            elif column.kind == "exit" and isinstance(spec, InForce):
                typed[column] = word_column(given, spec.exit_values, EXIT_WORDS)
            elif column.key == "frequency" and column in typed and not given.is_numeric:
                typed[column] = frequency_column(given, typed[column])
    typed |= label_columns(typed, columns, spec)
    return {column: typed[column] for column in columns if column in typed}


@contextmanager
def _place(column: WantedColumn, given: SourceColumn) -> Iterator[None]:
    """A tentative column that cannot be read is left unread."""
    try:
        with located(f'{given.origin.label}, column "{column.header}"'):
            yield
    except MortalityError:
        if not column.tentative:
            raise


def _own(setting: T | dict[str, T] | None, column: WantedColumn) -> T | None:
    """A setting is for all columns, or by column."""
    return setting.get(column.key) if isinstance(setting, dict) else setting


def _dates(columns: Columns, name: str, spec: Input, work: WorkFolder) -> dict[WantedColumn, TypedColumn]:
    surveys: dict[WantedColumn, DateSurvey] = {}
    spelt, typed, format_key = {}, {}, f"inputs.{name}.date_format"
    for column, given in columns.items():
        if column.kind == "date":
            date_format, first_year = _own(spec.date_format, column), _own(spec.two_digit_years_from, column)
            keys = format_key, f"inputs.{name}.two_digit_years_from.{column.key}"
            order = date_order(date_format) if date_format else None
            settings = DateSettings(*keys, order, first_year, given.origin.epoch)
            with _place(column, given):
                if utc := instants(given):
                    own = given.origin.zones.get(column.header)
                    typed[column] = zoned_column(given, utc, own, spec.time_zone, f"inputs.{name}.time_zone", work)
                elif isinstance(first := survey_dates(given, settings), DateSettings):
                    spelt[column] = first
                else:
                    surveys[column] = first
    # On Spark each column has an origin of its own.
    for _, group in groupby(spelt, key=lambda column: columns[column].origin.sql):
        together = list(group)
        for column, counts in zip(together, count_dates([columns[one] for one in together]), strict=True):
            with _place(column, columns[column]):
                surveys[column] = all_dates(counts, spelt[column])
    surveys = {column: surveys[column] for column in columns if column in surveys}
    shown = [one.orders for one in surveys.values() if isinstance(one, DateColumn) and not one.settings.order]
    for column, survey in surveys.items():
        with _place(column, columns[column]):
            if survey in (YEAR, FEW_YEARS) and not _own(spec.date_format, column):
                survey = _whole_years(column, columns[column], survey, list(surveys.values()), format_key)
            one = date_column(columns[column], survey, shown, work)
            is_recent = column.key in ("entry_date", "start_date", "payment_start_date", "report_date")
            doubts = serials_finding(survey, shown, format_key) if is_recent else ()
            typed[column] = replace(one, findings=(*one.findings, *doubts))
    return typed


def _whole_years(
    column: WantedColumn, given: SourceColumn, survey: DateSurvey, others: list[DateSurvey], format_key: str
) -> str:
    """Among decimal years 2015 is the start of that year, but a whole year of birth is a year alone."""
    if DECIMAL in others and "birth" not in column.key:
        return DECIMAL
    if (
        survey == YEAR
        or {YEAR, DECIMAL} & set(others)
        or re.search(r"year|\byr\b|\byob\b|jahr|annee", words(column.header))
    ):
        return YEAR
    raise MortalityError(
        f"a number such as {given.survey(f'max({given.text})')[0][0]} is not clearly a date. "
        f"Set {format_key} to YYYY, decimal_year, excel or sas."
    )


def _numbers(columns: Columns, name: str, spec: Input) -> dict[WantedColumn, TypedColumn]:
    numbers = {column: given for column, given in columns.items() if column.kind in ("number", "integer")}
    marks = {} if spec.decimal else {column: survey_marks(given) for column, given in numbers.items()}
    # Where the first rows show points and no comma, the file is not read again for each column of whole numbers.
    if set().union(*(one.shown for one in marks.values())) != {"."}:
        unsure = [column for column, one in marks.items() if numbers[column].is_sampled and one.shown != {"."}]
        marks |= {column: survey_marks(numbers[column], whole=True) for column in unsure}
    shown, typed = [mark for one in marks.values() for mark in one.shown], {}
    for column, given in numbers.items():
        with _place(column, given):
            decimal = spec.decimal or marks[column].decide(f"inputs.{name}.decimal", shown)
            typed[column] = number_column(given, decimal, column.kind == "integer")
    return typed
