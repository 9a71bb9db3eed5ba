"""Work out a first study from data files. What they do not show is asked, not guessed."""

import os
import re
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, get_args

import duckdb

from mortality.core.errors import MortalityError
from mortality.core.findings import register
from mortality.core.settings import OPEN
from mortality.files.patterns import find_files
from mortality.ingest.checks.statuses import doubtful_codes, listed, may_be_quoted
from mortality.ingest.checks.unread import are_dates
from mortality.ingest.checks.window import census_span
from mortality.ingest.open.files import file_origins, is_publishers, open_origin
from mortality.ingest.plan import Plan, plan_input
from mortality.ingest.reshape.expected import with_expected_columns
from mortality.ingest.work import WorkFolder
from mortality.scaffold.assurances import take_assurances
from mortality.scaffold.columns import Sample, sample_of, take_lives
from mortality.scaffold.gaps import NEEDED, allow_files_of_the_living, complete_contracts, doubt_entry
from mortality.scaffold.grouped import counted_columns, experience_settings
from mortality.scaffold.lives import Question, death_values, life_settings
from mortality.scaffold.members import has_experience, is_membership, portfolio_settings, tranche_columns
from mortality.scaffold.window import draft_window
from mortality.study.books import Portfolio
from mortality.study.input_base import Input
from mortality.study.inputs import Inputs
from mortality.study.load import validate
from mortality.study.policies import Policies

STAND_INS = {"age_basis": "nearest", "unit": "years", "follow_up_unit": "days"}
"""These replace settings that are still open, so that the rest of a file can be tried."""
EVENT = r"surven|occur|event|\bloss\b|incurred|schaden"
"""What a file of claims may call the day of death."""
ASKED_ALREADY = ("status_may_mean_death", "implausible_ages")


@dataclass
class Draft:
    name: str
    inputs: dict[str, dict[str, Any]] = field(default_factory=dict)
    samples: dict[str, Sample] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    """What the user must settle before the study builds."""
    notes: list[str] = field(default_factory=list)
    """How codes and values were read."""
    window: tuple[date, date, str] | None = None
    deaths: dict[str, float] = field(default_factory=dict)
    """The deaths in the window, by sex."""
    has_counts: bool = True
    """False for a population that gives rates alone."""


def draft_study(files: list[Path], folder: Path, sheet: str | None, answers: Mapping[str, Any]) -> Draft:
    """`folder` is where the study will be, and `answers` holds values by their place in it."""
    paths = find_files(Path.cwd(), [str(file) for file in files])
    draft = Draft(paths[0].name.split(".")[0][:200] or "study")
    with TemporaryDirectory() as temporary, duckdb.connect(config={"temp_directory": temporary}) as connection:
        work = WorkFolder(Path(temporary))
        groups: dict[str, list[Path]] = {}
        headers: dict[str, list[set[str]]] = {}
        for path in paths:
            name, sample = _recognised(path, sheet, connection, work, len(paths) > 1, answers)
            groups[name] = [*groups.get(name, []), path]
            if sample:
                headers.setdefault(name, []).append({one.header for one in sample.columns})
                draft.samples[name] = max(draft.samples.get(name, sample), sample, key=lambda one: len(one.taken))
        if {"policies", "experience"} <= set(groups) or ("claims" in groups and "policies" not in groups):
            raise MortalityError(
                f"these files read as {' and '.join(groups)}. Give contracts, with or without deaths, or else counts."
            )
        if len(groups.get("policies", [])) == 1 and is_membership(members := draft.samples["policies"]):
            groups["portfolio"] = groups["policies"]
            draft.samples["portfolio"] = Sample(members.columns, dict(members.taken))
            if not (has_experience(members) or "claims" in groups):
                del groups["policies"], draft.samples["policies"], headers["policies"]
            elif members.taken.get("amount") in tranche_columns(members):
                del members.taken["amount"]
                draft.notes.append("no column holds the whole pension, so the deaths are studied by lives alone.")
        for name in (name for name in Inputs.model_fields if name in groups):
            names = [Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix() for path in groups[name]]
            draft.inputs[name] = {"file": names if len(names) > 1 else names[0]} | ({"sheet": sheet} if sheet else {})
            _fill(draft, name, groups)
        if "policies" in headers:
            allow_files_of_the_living(draft.inputs["policies"]["columns"], set.intersection(*headers["policies"]))
        _answer(draft, answers)
        plans = {}
        for name in (name for name, one in draft.inputs.items() if _can_be_tried(one)):
            if name == "portfolio" and "policies" in draft.inputs:
                continue  # it is the same file, and is read by the same keys
            try:
                plans[name] = _try_reading(draft, name, groups[name], connection, work, answers)
            except MortalityError as error:
                draft.questions.append(_question(str(error)))
        try:
            _measure(draft, plans, connection)
        except MortalityError as error:
            draft.questions.append(Question(str(error)))
    return draft


def _recognised(
    path: Path,
    sheet: str | None,
    connection: duckdb.DuckDBPyConnection,
    work: WorkFolder,
    has_company: bool,
    answers: Mapping[str, Any],
) -> tuple[str, Sample | None]:
    """The input that a file is. A publisher's file has no sample, as its columns need no naming."""
    spec = Input(file=path.name, sheet=sheet, ragged_lines="reject")
    if is_publishers(path, spec):
        return "population", None
    sample = sample_of(connection, open_origin(path, spec, work))
    if take_assurances(sample, any(key.startswith("inputs.assurances.") for key in answers)):
        return "assurances", sample
    if counted := counted_columns(sample):
        sample.taken = {
            key: one for key, header in counted[1].items() for one in sample.columns if one.header == header
        }
        return counted[0], sample
    named = {key.rpartition(".")[2]: own for key, own in answers.items() if key.startswith("inputs.policies.columns.")}
    sample.taken = {key: one for key, own in named.items() for one in sample.columns if one.header == own}
    take_lives(sample)
    if has_company and not {"entry_date", "census_date"} & set(sample.taken):
        events = (one for one in sample.columns if one.named(EVENT) and are_dates(one.distinct))
        if (died := sample.taken.get("death_date") or next(events, None)) and died.filled > 0.9:
            sample.taken["death_date"] = died
            sample.take("decision")
            return "claims", sample
    if len(sample.taken) < 2 and sum(are_dates(one.distinct) for one in sample.columns) < 2:
        raise MortalityError(
            f"{path.name}: the columns are not recognised as contracts, deaths, grouped experience or a population. "
            "Check that the file has a header row, or write the study by hand: see docs/input-files.md."
        )
    return "policies", sample


def _fill(draft: Draft, name: str, groups: Mapping[str, list[Path]]) -> None:
    settings, sample = draft.inputs[name], draft.samples.get(name)
    if sample is None:
        return
    if name == "portfolio":
        found, asked = portfolio_settings(sample, "policies" in groups)
        settings |= found
        draft.questions += asked
        return
    if name not in ("policies", "claims"):
        settings["columns"] = sample.headers(sample.taken)
        if name == "assurances":
            draft.questions.append(Question("the file holds assurances in force. Fill in `products` and `valuations`."))
        if name == "experience":
            settings |= experience_settings(sample)
        return
    questions = doubt_entry(sample)
    found, asked = life_settings(sample, name)
    settings |= found
    draft.questions += [*questions, *asked]
    if name == "policies":
        draft.questions += complete_contracts(settings, sample, groups[name], "claims" in groups)
        if "sex" in settings["columns"] and not settings["columns"]["sex"]:
            draft.notes.append("no column gives the sex, so all results are for both sexes together.")


def _answer(draft: Draft, answers: Mapping[str, Any]) -> None:
    for key, value in answers.items():
        *above, last = key.split(".")[1:]
        section: Any = draft.inputs
        for step in above:
            section = section.setdefault(step, {}) if above[0] in draft.inputs else None
            if not isinstance(section, dict):
                raise MortalityError(f"{key} cannot be answered for these files. Leave it out, or edit the study.")
        section[last] = value
    draft.questions = [question for question in draft.questions if question.key not in answers]


def _can_be_tried(settings: Mapping[str, Any]) -> bool:
    columns = settings.get("columns", {})
    lacking = {key for key in NEEDED if columns.get(key) == OPEN} - (
        {"entry_date"} if "payment_start_date" in columns else set()
    )
    return not (lacking or isinstance(settings.get("ages"), list))


def _question(message: str) -> Question:
    """A reader's error names the key that settles it."""
    key = re.search(r"\binputs\.\w+(\.\w+)+", message)
    return Question(message, key[0] if key else None)


def _try_reading(
    draft: Draft,
    name: str,
    paths: list[Path],
    connection: duckdb.DuckDBPyConnection,
    work: WorkFolder,
    answers: Mapping[str, Any],
) -> Plan:
    """Read the files as a build would, and fill in what their values show."""
    settings, section = draft.inputs[name], get_args(Inputs.model_fields[name].annotation)[0]
    status = (
        draft.samples[name].taken.get("status") if name == "policies" and settings["columns"].get("status") else None
    )
    is_open = bool(status) and "death_values" not in settings
    if status and is_open and (sure := death_values(status, status.distinct)):
        settings["death_values"] = sure
    elif status and is_open and "death_date" not in settings["columns"] and "claims" not in draft.inputs:
        counts = status.values.value_counts()[:20]
        shown = [str(code) for code, rows in counts.items() if may_be_quoted(str(code), rows)]
        hidden = status.values.nunique() - len(shown)
        codes = ", ".join(shown + [f"and {hidden:,} rare or long ones, which you will find in the file"] * (hidden > 0))
        text = f'which values of "{status.header}" mean death ({codes})? List them under inputs.policies.death_values'
        text += ", and the others under survival_values."
        draft.questions.append(Question(text, "inputs.policies.death_values"))

    def plan() -> tuple[Any, Plan]:
        trial = _trial(settings, draft.samples.get(name))
        given = validate(section, trial, f"inputs.{name}")
        with with_expected_columns(given.for_reading() if isinstance(given, Portfolio) else given) as spec:
            return spec, plan_input(connection, name, spec, file_origins(paths, name, spec, work), work)

    spec, found = plan()
    if status and isinstance(spec, Policies) and "death_values" in settings:
        doubtful = [code.text for code in doubtful_codes(found.summary.codes, spec)]
        # The sample may have missed a rare code.
        if more := death_values(status, doubtful) if is_open else []:
            settings["death_values"] += more
        elif doubtful and "inputs.policies.death_values" in answers:
            settings["survival_values"] = doubtful
        if more or "survival_values" in settings:
            spec, found = plan()
        if left := doubtful_codes(found.summary.codes, spec):
            text = (
                f'"{status.header}" also holds {listed(left)}. List every value that means death '
                f"under inputs.policies.death_values (now: {', '.join(spec.death_codes)}), and others under "
                "survival_values."
            )
            draft.questions.append(Question(text, "inputs.policies.death_values"))
    for finding in found.findings:
        if register()[finding.code].severity_at(finding.effect) == "note":
            is_guess = finding.code == "ages_from_issue_age" and settings.get("age_basis") == OPEN
            draft.notes += [finding.message] * (finding.code != "other_columns" and not is_guess)
        elif finding.code not in ("status_may_mean_death", "deferred_without_start") and not (
            finding.code in ASKED_ALREADY and draft.questions
        ):
            key = re.search(r"inputs\.\w+\.units\.\w+", finding.message)
            settles = f"inputs.{name}.set_aside" if finding.code == "unread_columns" else key[0] if key else None
            draft.questions.append(Question(f"{finding.message} ({finding.code})", settles))
    return found


def _trial(settings: Mapping[str, Any], sample: Sample | None) -> dict[str, Any]:
    trial = deepcopy(dict(settings))
    for section in (trial, trial.get("ages", {})):
        section |= {key: value for key, value in STAND_INS.items() if section.get(key) == OPEN}
    if OPEN in trial.get("census_dates", {}).values():
        del trial["census_dates"]
    columns = trial.get("columns", {})
    if columns.get("sex") == OPEN:
        columns["sex"] = None
    if columns.get("entry_date") == OPEN:
        columns["entry_date"] = columns["payment_start_date"]
    if sample and columns.get("status") and "death_values" not in trial and "death_date" not in columns:
        columns["status"] = None
        trial["set_aside"] = [*trial.get("set_aside", []), sample.taken["status"].header]
    return trial


def _measure(draft: Draft, plans: Mapping[str, Plan], connection: duckdb.DuckDBPyConnection) -> None:
    if population := plans.get("population"):
        draft.has_counts = "exposure" in population.found or {"deaths", "mx"} <= set(population.found)
    if counts := plans.get("experience"):
        draft.deaths = dict(connection.sql(f"select sex, sum(deaths) from ({counts.sql}) group by 1").fetchall())
    if not (policies := plans.get("policies")):
        return
    claims, within = plans.get("claims"), "true"
    if "ages" not in draft.inputs["policies"]:
        days = policies.censuses
        if len(days) > 1:
            draft.window = *census_span(days), "From the first census to the last."
        else:
            draft.window = draft_window(connection, policies, claims, days[0] if days else None)
        within = f"exit_date between '{draft.window[0]}' and '{draft.window[1]}'"
    dead = f"status and {within}"
    if claims:
        dead += f" or policy_id in (select policy_id from ({claims.sql}) where {within.replace('exit_', 'death_')})"
    lives = "count(distinct coalesce(policy_id, cast(record_number as varchar)))"
    draft.deaths = dict(connection.sql(f"select sex, {lives} from ({policies.sql}) where {dead} group by 1").fetchall())
