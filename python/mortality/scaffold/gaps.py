"""What a file of contracts lacks or leaves open once its columns are known."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from mortality.core.settings import OPEN
from mortality.ingest.columns.headers import STANDS_FOR
from mortality.ingest.columns.recognise import recognise
from mortality.scaffold.columns import Sample
from mortality.scaffold.lives import Question

NEEDED = {
    "birth_date": "the date of birth",
    "entry_date": "the date of entry, from which a life is observed",
    "exit_date": "the day on which a contract ends",
    "status": "the status that tells a death",
}


def doubt_entry(sample: Sample) -> list[Question]:
    """A list of pensioners holds no one who died before retiring, so the years before show no deaths."""
    paid, entry = sample.taken.get("payment_start_date"), sample.taken.get("entry_date")
    if not (paid and entry and paid.filled > 0.995):
        return []
    sample.taken["entry_date"] = replace(entry, header=OPEN)
    text = (
        f'every row has a "{paid.header}". From which day is a death on record? Give "{paid.header}" as entry_date '
        f'if the file lists only those who lived to that day, or "{entry.header}" if it has the earlier deaths too.'
    )
    return [Question(text, "inputs.policies.columns.entry_date")]


def complete_contracts(settings: dict[str, Any], sample: Sample, paths: list[Path], has_claims: bool) -> list[Question]:
    """Add to `settings` what stands in for the columns that are not found, and ask for all the rest at once."""
    columns, questions = settings["columns"], []
    if not {"death_date", "census_date"} & set(columns):
        if has_claims:
            columns |= {key: None for key in ("exit_date", "status") if key not in columns}
        if len(paths) > 1 and not columns.get("exit_date"):
            days = settings["census_dates"] = {path.name: _day_in(path.stem) or OPEN for path in paths}
            if OPEN in days.values() or len(set(days.values())) < len(days):
                text = "the files have no exit date. If they are censuses, give each one's day under census_dates."
                questions.append(Question(text, "inputs.policies.census_dates"))
    found = [*columns, *["census_date"] * ("census_dates" in settings)]
    excused = {key for one in found for key in (one, *STANDS_FOR.get(one, ()))}
    for key in (key for key in NEEDED if key not in excused and "ages" not in settings):
        fitting = [one for one in sample.free if (one.is_dated if "date" in key else 1 < len(one.codes) <= 20)]
        names = ", ".join(f'"{one.header}"' for one in fitting)
        text = f"which column holds {NEEDED[key]}? {f'These may: {names}. ' * bool(names)}"
        text += f"Name it as inputs.policies.columns.{key}{', or give null' * (key in ('exit_date', 'status'))}."
        questions.append(Question(text, f"inputs.policies.columns.{key}"))
        columns[key] = OPEN
    return questions


def allow_files_of_the_living(columns: dict[str, Any], common: set[str]) -> None:
    """A date of death that the study does not name is read by its usual names, from the files that have it."""
    if (header := columns.get("death_date")) and header not in common and recognise(["death_date"], [header]):
        del columns["death_date"]
        columns |= {key: None for key in ("exit_date", "status") if key not in columns}


def _day_in(name: str) -> date | None:
    with suppress(ValueError):
        found = re.search(r"(?<![0-9])((?:19|20)[0-9]{2})[-_.]?([0-9]{2})[-_.]?([0-9]{2})(?![0-9])", name)
        return date(*map(int, found.groups())) if found else None
    return None
