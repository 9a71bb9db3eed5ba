"""Recognise rows that are counted by age: grouped experience, or a population."""

from typing import Any

from mortality.core.errors import MortalityError
from mortality.ingest.columns.recognise import recognise
from mortality.ingest.reshape.units import named_exposure_type
from mortality.scaffold.columns import AGE, Sample, SampledColumn
from mortality.scaffold.individual_life import individual_life_settings, is_individual_life
from mortality.study.inputs import LAYOUTS

EXPOSURE = r"expos|\betr\b|person years|life years"
LIVES = r"lives|policies|in ?force|at risk"
MAX_STATUSES = 5
"""A column of deaths with more distinct numbers than this counts them, and is no status."""


def counted_columns(sample: Sample) -> tuple[str, dict[str, Any]] | None:
    """The input and its columns, if the rows are counted by age."""
    headers = [one.header for one in sample.columns]
    population = recognise([one.name for one in LAYOUTS["population"]], headers)
    if recognise(["birth_date"], headers):
        return None
    if {"year", "age"} <= set(population) and {"population", "mx", "qx"} & set(population):
        return "population", population
    trial = Sample(sample.columns)
    trial.take("exposure", lambda one: one.named(EXPOSURE) and not one.hints("amount"))
    trial.take("deaths", lambda one: one.named("death|actual") and not one.named("expect|amount|amt|rate"))
    trial.take("age", lambda one: one.named(AGE) and not (one.hints("entry") or one.named(r"\b(basis|ind)\b")))
    trial.take("sex", lambda one: one.hints("sex"))
    trial.take("calendar_year", lambda one: one.named(r"^(cal\w*|obs\w*|study|exposure) (year|yr)$"))
    trial.take("duration", lambda one: one.named(r"^(dur|pol\w* (year|yr|duration))$"))
    if "age" not in trial.taken:
        _take_issue_age(trial)
    if not {"age", "exposure"} <= set(trial.taken):
        return None
    amounts = Sample([one for one in trial.free if one.hints("amount") and not one.named(r"expect|\bexp dth|band")])
    amounts.take("amount_exposure", lambda one: one.named(EXPOSURE))
    amounts.take("amount_deaths", lambda one: one.named("death|claim|actual"))
    trial.taken |= amounts.taken if len(amounts.taken) == 2 else {}
    return "experience", trial.headers(one.name for one in LAYOUTS["experience"])


def _take_issue_age(trial: Sample) -> None:
    """Single lives have an age at issue too. Grouped rows count their deaths, or give exposure in each policy year."""
    deaths, duration = trial.taken.get("deaths"), trial.taken.get("duration")
    if deaths is None or deaths.numbers.empty or deaths.hints("date", "amount"):
        return
    are_counts = deaths.numbers.nunique() > MAX_STATUSES and deaths.named(r"\bdeaths\b|count|^actual$")
    has_policy_years = duration is not None and (duration.numbers % 1 == 0).all() and "exposure" in trial.taken
    if not (are_counts or has_policy_years) or not trial.take("age", _is_issue_age):
        return
    if not trial.take("exposure", lambda one: one.named(LIVES) and not one.hints("amount")):
        raise MortalityError(
            f'"{deaths.header}" counts deaths by "{trial.taken["age"].header}", but no column is recognised as their '
            "exposure. Call that column `exposure`, or write the study by hand: see docs/grouped-data.md."
        )


def _is_issue_age(column: SampledColumn) -> bool:
    return column.named(AGE) and column.hints("entry")


def experience_settings(sample: Sample) -> dict[str, Any]:
    """The keys of `inputs.experience` beside its columns."""
    settings: dict[str, Any] = {"exposure_type": named_exposure_type(sample.taken["exposure"].header)}
    if _is_issue_age(sample.taken["age"]):
        settings["age_type"] = "issue"
        if "duration" in sample.taken and sample.taken["duration"].numbers.min() == 0:
            settings["first_duration"] = 0
    if is_individual_life(sample):
        settings |= {key: value for key, value in individual_life_settings(sample).items() if value}
    return settings
