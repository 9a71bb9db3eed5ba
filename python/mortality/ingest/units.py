"""Numbers in another unit than ours: converted where the study says so, and doubted where the file suggests it."""

import re
from collections.abc import Iterator

from mortality.core.findings import Finding
from mortality.ingest.recognise import words
from mortality.ingest.rows import TypedRows
from mortality.study.grouped import GroupedExperience
from mortality.study.input_base import UNITS, Input

SPANS = {"months": r"month|\bmths?\b|monat|\bmois", "days": r"\bdays?\b|tage\b|jours"}
NAMED = {
    ("experience", "exposure"): SPANS | {"thousands": r"thousand|\b1?000s?\b"},
    ("portfolio", "term"): SPANS,
    ("portfolio", "guarantee"): SPANS,
    ("portfolio", "amount"): {
        "monthly": r"month|\bmth|\bp ?m\b|monat|mensu|maand",
        "quarterly": "quarter|quartal|trimest",
        "weekly": "week",
    },
}
"""The words of a header that point to each unit."""
HIGHEST = {"guarantee": (40, "months"), "escalation": (0.15, "percent")}
"""Larger values of a portfolio are more likely in that unit."""


def in_units(rows: TypedRows, name: str, spec: Input) -> TypedRows:
    values = {key: f"{key} * {UNITS[unit][0]} / {UNITS[unit][1]}" for key, unit in spec.units.items()}
    return (rows.setting(**values) if values else rows).telling(*_doubts(rows, name, spec))


def _doubts(rows: TypedRows, name: str, spec: Input) -> Iterator[Finding]:
    for key, header in rows.headers.items():
        if key in spec.units:
            continue
        mend = f"Set inputs.{name}.units.{key} to {{}}, or to standard if they are right."
        named = [unit for unit, pattern in NAMED.get((name, key), {}).items() if re.search(pattern, words(header))]
        if named:
            message = f'column "{header}" names a unit, but its numbers count as they stand, by the year. '
            yield Finding("doubtful_unit", message + mend.format(named[0]))
        elif name == "portfolio" and key in HIGHEST:
            highest, unit = HIGHEST[key]
            ((size, largest, money),) = rows.select(f"count(*), max({key}), sum(amount)", f"where {key} > {highest}")
            if size:
                message = f'column "{header}" is above {highest:g} in {size:,} rows, up to {largest:g}. '
                yield Finding("doubtful_unit", message + mend.format(unit), money=money)
    if isinstance(spec, GroupedExperience):
        if is_initial(rows.headers["exposure"]) and spec.exposure_type == "central":
            yield Finding(
                "doubtful_unit",
                f'column "{rows.headers["exposure"]}" counts as central exposure. If it is initial, the rates are too '
                "low, by 5% where q is 0.1. Set inputs.experience.exposure_type to initial.",
            )
        if found := re.search(r"near|next|\banb\b", words(rows.headers["age"])):
            yield Finding(
                "age_basis_unknown",
                f'column "{rows.headers["age"]}" counts as the age last birthday. If "{found[0]}" holds on the day of '
                "death, the rates belong to younger ages, and are 5% to 10% too low. Accept this if it is the age at "
                "the policy's anniversary.",
            )


def is_initial(header: str) -> bool:
    return bool(re.search(r"\binit", words(header)))
