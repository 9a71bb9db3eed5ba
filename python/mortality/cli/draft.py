"""Work out a first study from a data file. What the file does not show is asked, not guessed."""

import os
import re
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb

from mortality.core.errors import MortalityError
from mortality.core.settings import FIRST_YEAR, MAX_AGE
from mortality.files.patterns import find_files
from mortality.files.population import is_published
from mortality.files.text import file_kind
from mortality.ingest.code_columns import DEATH_WORDS, survey_codes
from mortality.ingest.columns import Given
from mortality.ingest.files import file_origins
from mortality.ingest.headers import fold
from mortality.ingest.origins import file_origin
from mortality.ingest.plan import plan_input
from mortality.ingest.recognise import known_names, recognise
from mortality.ingest.sheets import open_sheet
from mortality.ingest.sql import identifier
from mortality.ingest.work import WorkFolder
from mortality.study.grouped import GroupedExperience, Population
from mortality.study.input_base import Input
from mortality.study.inputs import LAYOUTS
from mortality.study.policies import Policies

SPECS: dict[str, type[Input]] = {"policies": Policies, "experience": GroupedExperience, "population": Population}
DEATH_FLAGS = ("isdead", "dead", "died", "death")
"""Headers under which 1 can only mean death."""


@dataclass
class Draft:
    name: str
    input: str
    settings: dict[str, Any]
    unused: list[str] = field(default_factory=list)
    """The headers that were not recognised."""
    questions: list[str] = field(default_factory=list)
    """What the user must settle before the study builds."""
    trial: dict[str, Any] = field(default_factory=dict)
    """Settings that step round a question, so that the rest of the file can still be tried."""
    window: tuple[date, date] | None = None


def draft_study(files: list[Path], folder: Path, sheet: str | None) -> Draft:
    """`folder` is where the study will be."""
    paths = find_files(Path.cwd(), [str(file) for file in files])
    names = [Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix() for path in paths]
    settings: dict[str, Any] = {"file": names if len(names) > 1 else names[0]} | ({"sheet": sheet} if sheet else {})
    name = paths[0].name.split(".")[0][:200] or "study"
    headers = _headers(paths[0], Input(**settings))
    draft = Draft(name, "population", settings) if headers is None else _recognised(name, settings, headers)
    with TemporaryDirectory() as temporary, duckdb.connect(config={"temp_directory": temporary}) as connection:
        try:
            _try_reading(draft, paths, connection, WorkFolder(Path(temporary)))
        except MortalityError as error:
            draft.questions.append(str(error))
    return draft


def _headers(path: Path, spec: Input) -> list[str] | None:
    """None for a publisher's file, whose columns need no naming."""
    if file_kind(path) == "parquet":
        return file_origin(path).headers
    sheet = open_sheet(path, spec, known_names())
    return None if is_published([row for _, row in sheet.head]) else sheet.header


def _recognised(name: str, settings: dict[str, Any], headers: list[str]) -> Draft:
    found = {kind: recognise([column.name for column in LAYOUTS[kind]], headers) for kind in SPECS}
    ages = recognise(["entry", "exit", "follow_up"], headers)
    has_ages = "birth_date" not in found["policies"] and "entry" in ages and len(ages) > 1
    if {"year", "age"} <= set(found["population"]) and {"population", "mx", "qx"} & set(found["population"]):
        kind = "population"
    elif {"age", "exposure"} <= set(found["experience"]) and "birth_date" not in found["policies"]:
        kind = "experience"
    elif has_ages or len(found["policies"]) > 1:
        kind = "policies"
    else:
        raise MortalityError(
            "the columns are not recognised as contracts, grouped experience or a population. "
            "Check that the file has a header row, or write the study by hand: see docs/input-files.md."
        )
    columns: dict[str, str | None] = dict(found[kind])
    draft = Draft(name, kind, settings | {"columns": columns})
    if kind == "policies" and has_ages:
        end = "exit" if "exit" in ages else "follow_up"
        draft.settings["ages"] = {"entry": ages["entry"], end: ages[end]}
        for key in ("entry_date", "exit_date", "payment_start_date", "first_name", "surname"):
            columns.pop(key, None)
    if kind == "policies" and "sex" not in columns:
        columns["sex"] = None
    used = [*columns.values(), *draft.settings.get("ages", {}).values()]
    draft.unused = [header for header in headers if header and header not in used]
    return draft


def _try_reading(draft: Draft, paths: list[Path], connection: duckdb.DuckDBPyConnection, work: WorkFolder) -> None:
    """Read the file as a build would, and fill in what its values show."""
    origins = file_origins(paths, draft.input, SPECS[draft.input](**draft.settings), work)

    def columns(header: str) -> list[Given]:
        found = []
        for origin in origins:
            relation, place = connection.sql(f"from {origin.sql}"), [*map(fold, origin.headers)].index(fold(header))
            found.append(
                Given(connection, origin, identifier(relation.columns[place]), "given", relation.types[place].id)
            )
        return found

    if draft.input == "policies" and (status := draft.settings["columns"].get("status")):
        _find_death_values(draft, columns(status), fold(status) in DEATH_FLAGS)
    if "ages" in draft.settings:
        _find_unit(draft, columns(draft.settings["ages"]["entry"]))
    plan = plan_input(connection, draft.input, SPECS[draft.input](**draft.settings | draft.trial), origins, work)
    if draft.input == "policies" and "ages" not in draft.settings:
        draft.window = _window(connection, plan.sql)


def _find_death_values(draft: Draft, columns: list[Given], is_flag: bool) -> None:
    codes = {code.folded: code.text.strip() for given in columns for code in survey_codes(given, whole=True)}
    words = re.compile(f"{DEATH_WORDS}|^(1|true|yes|y)$" if is_flag else DEATH_WORDS)
    # Only a word that stands alone is sure: "spouse died" is not the insured's death.
    if deaths := [text for folded, text in codes.items() if words.fullmatch(folded)]:
        draft.settings["death_values"] = deaths
    doubtful = any(words.search(folded) and not words.fullmatch(folded) for folded in codes)
    if doubtful or not deaths:
        draft.questions.append("list every value of the status that means death under inputs.policies.death_values.")
    if not deaths:
        draft.trial = {"columns": draft.settings["columns"] | {"status": None}}


def _find_unit(draft: Draft, columns: list[Given]) -> None:
    highest = max(given.survey("max(try_cast(given as double))", whole=True)[0][0] or 0 for given in columns)
    draft.settings["ages"]["unit"] = "years" if highest <= MAX_AGE else "months" if highest <= 12 * MAX_AGE else "days"


def _window(connection: duckdb.DuckDBPyConnection, sql: str) -> tuple[date, date]:
    """The years in which deaths are recorded. Without deaths, those in which contracts start."""
    ends = [
        f"{end}({column}) filter ({condition} and {column} between date '{FIRST_YEAR}-01-01' and current_date)"
        for column, condition in (("exit_date", "status"), ("entry_date", "true"))
        for end in ("min", "max")
    ]
    spans = connection.sql(f"select {', '.join(ends)} from ({sql})").fetchall()[0]
    first, last = spans[:2] if spans[0] else spans[2:]
    if first is None:
        raise MortalityError("no entry date can be read. Check that column, and set the window.")
    return date(first.year, 1, 1), date(last.year, 12, 31)
