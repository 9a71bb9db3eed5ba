"""The settings of a file of contracts that follow from its values: codes, units and the basis of ages."""

import re
from typing import Any, NamedTuple

from mortality.core.settings import MAX_AGE, OPEN
from mortality.core.sexes import SEX_CODES
from mortality.ingest.checks.statuses import LEAVES, STAYS, code_words, may_be_death
from mortality.ingest.columns.codes import DEATH_WORDS
from mortality.ingest.columns.recognise import hints_at, words
from mortality.ingest.reshape.contracts import BASES
from mortality.scaffold.columns import AGE, STATUS_DATE, Sample, SampledColumn
from mortality.sources.table_cells import basis_named
from mortality.study.inputs import LAYOUTS

YES, NO = ("1", "true", "yes", "y", "ja", "j", "oui"), ("0", "false", "no", "n", "nein", "non")
SURE_DEATH = (
    rf"{DEATH_WORDS}|(death|died) (in|after|before|during) [a-z]+|(accidental|natural) death|death claim"
    r"|(death|died|deceased|decedee?|verstorben|tod) (with|without|avec|sans|mit|ohne) [a-z ]+"
    r"|suicide|overleden|overlijden|fallecido|死亡"
)
"""This pattern must match a whole code, because "Spouse died" is not the insured's death."""
KNOWN_SEXES = {code_words(code) for codes in SEX_CODES.values() for code in codes}
UNITS = {"days": r"\bdays?\b|tage|jours", "months": r"month|monat|\bmois", "years": r"year|\byrs?\b|jahre|\bans\b"}


class Question(NamedTuple):
    text: str
    key: str | None = None
    """The place in the study of the value that settles it, such as `inputs.policies.date_format`."""


def death_values(status: SampledColumn, codes: list[str]) -> list[str]:
    """Those of the status's `codes` that can mean nothing else."""
    flags = YES if status.hints("death") else NO if status.named("alive|living|surviv") else ()
    return [text for text in codes if re.fullmatch(SURE_DEATH, code_words(text)) or code_words(text) in flags]


def life_settings(sample: Sample, name: str) -> tuple[dict[str, Any], list[Question]]:
    taken, questions = sample.taken, []
    columns = sample.headers(column.name for column in LAYOUTS[name])
    settings: dict[str, Any] = {"columns": columns}
    sex = taken.get("sex")
    strange = [code for code in sex.distinct if code_words(code) not in KNOWN_SEXES] if sex else []
    if sex and sex.named("^(is )?(fe)?male$") and sex.codes <= {*YES, *NO}:
        marked, others = ([code for code in sex.distinct if code_words(code) in side] for side in (YES, NO))
        settings["sex_values"] = {"F": marked, "M": others} if sex.named("female") else {"M": marked, "F": others}
    elif sex and 0.01 < sex.values.isin(strange).mean() < 1:  # where no code is known, the reader asks
        codes = ", ".join(code for code in strange[:5] if len(code) <= 3)
        text = f'"{sex.header}" holds codes that are no known sex ({codes}). Set inputs.{name}.sex_values.'
        questions.append(Question(f"{text} For example: {{F: [V]}}.", f"inputs.{name}.sex_values"))
    if name == "claims":
        return settings, questions
    if (status := taken.get("status")) and "exit_date" in taken and taken["exit_date"].named(STATUS_DATE):
        settings["in_force_values"], asked = _in_force(status, taken["exit_date"])
        questions += asked
    if not sex and "entry" not in taken and (two := [one.header for one in sample.free if _may_be_sex(one)]):
        names = " or ".join(f'"{header}"' for header in two)
        text = f"no column is known as the sex. Is it {names}? Give null for results on both sexes together."
        questions.append(Question(text, "inputs.policies.columns.sex"))
        columns["sex"] = OPEN
    columns |= {key: None for key in ("sex", "policy_id") if key not in columns}
    if (
        "entry" in taken
        and len(entries := [one for one in sample.columns if one.named(AGE) and one.hints("entry")]) > 1
    ):
        return _several_lives(sample, entries)
    if "entry" in taken:
        settings["ages"], questions = _ages(sample)
    if "issue_age" in taken or (
        "entry" in taken and settings["ages"]["unit"] == "years" and _are_whole(taken["entry"])
    ):
        header = (taken.get("issue_age") or taken["entry"]).header
        settings["age_basis"] = basis if (basis := basis_named(words(header))) in BASES else OPEN
        if settings["age_basis"] == OPEN:
            text = f'is "{header}" the age at entry, and at which birthday: last, nearest or next?'
            questions.append(Question(text, "inputs.policies.age_basis"))
    return settings, questions


def _in_force(status: SampledColumn, dated: SampledColumn) -> tuple[list[str], list[Question]]:
    """Where one column dates every status, a code that is wrongly taken for an exit loses all later exposure."""
    others = [code for code in status.distinct if not (may_be_death(code) or re.search(LEAVES, code_words(code)))]
    staying = [code for code in others if re.search(STAYS, code_words(code))]
    if len(staying) == len(others) or dated.filled < 0.99:
        return staying, []
    text = (
        f'"{dated.header}" dates every status. List the values of "{status.header}" with which a contract runs on '
        f"under inputs.policies.in_force_values (known: {', '.join(staying) or 'none'})."
    )
    return [OPEN], [Question(text, "inputs.policies.in_force_values")]


def _may_be_sex(column: SampledColumn) -> bool:
    """Whether nearly all rows have one of two short codes."""
    common = column.distinct[:2]
    return len(common) == 2 and max(map(len, common)) <= 6 and column.filled * column.values.isin(common).mean() > 0.95


def _are_whole(column: SampledColumn) -> bool:
    return bool((column.numbers % 1 == 0).all()) and len(column.distinct) > 1


def _named_unit(column: SampledColumn) -> str | None:
    return next((unit for unit, pattern in UNITS.items() if column.named(pattern)), None)


def _ages(sample: Sample) -> tuple[dict[str, str], list[Question]]:
    ages, entry = sample.headers(["entry", "exit", "follow_up"]), sample.taken["entry"]
    oldest = entry.numbers.quantile(0.99)
    ages["unit"] = _named_unit(entry) or (
        "years" if oldest <= MAX_AGE else "months" if oldest <= 12 * MAX_AGE else "days"
    )
    questions = []
    if time := sample.taken.get("follow_up"):
        # More days than a life has months are days. Any shorter time could be in either unit.
        ages["follow_up_unit"] = _named_unit(time) or ("days" if time.numbers.max() > 12 * MAX_AGE else OPEN)
        if ages["follow_up_unit"] == OPEN:
            text = f'"{time.header}" runs up to {time.numbers.max():g}. Is it in years, months or days?'
            questions.append(Question(text, "inputs.policies.ages.follow_up_unit"))
    return ages, questions


def _several_lives(sample: Sample, entries: list[SampledColumn]) -> tuple[dict[str, Any], list[Question]]:
    """The columns of one life end in the same word, such as M or 2."""
    lives = []
    for entry in entries[:10]:
        ending = words(entry.header).split()[-1]
        deaths = [one for one in sample.columns if one.named(f"time.*\\b{ending}$") and hints_at(one.header, "death")]
        life = {"entry": entry.header, "follow_up": OPEN, "time_to_death": deaths[0].header if deaths else OPEN}
        lives.append(life | {"sex": next((sex for sex in "MF" if ending in SEX_CODES[sex]), OPEN)})
    for key in [key for key in sample.taken if key != "policy_id"]:
        del sample.taken[key]
    text = (
        f"each row holds {len(lives)} lives. Complete inputs.policies.ages: `follow_up` is the column of the years "
        "that a survivor is observed, and `time_to_death` that of the years to a death."
    )
    return {"columns": {"policy_id": None} | sample.headers(["policy_id"]), "ages": lives}, [Question(text)]
