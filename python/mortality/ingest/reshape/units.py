"""Convert numbers that are in another unit than years, yearly amounts or fractions.

The unit comes from the study's `units`, or else from a header that names it beyond doubt.
"""

import re
from collections.abc import Iterator, Mapping

from mortality.core.findings import Finding
from mortality.ingest.columns.recognise import words
from mortality.ingest.rows import TypedRows
from mortality.study.grouped import GroupedExperience
from mortality.study.input_base import UNITS, Input, Unit

UNIT_WORDS: dict[Unit, tuple[str, str]] = {
    "months": (r"\b(months|mths|monaten|mois)\b|monate\b", r"month|\bmths?\b|monat|\bmois"),
    "days": (r"\b(days|tagen|jours)\b|tage\b", r"\bday\b"),
    "monthly": (
        r"\b(monthly|mthly|per month|p ?c?m|mtl)\b|\bmonatlich|monats(rente|betrag|beitrag)|pro monat|mensuel|par mois",
        r"month|\bmth|monat|mensu|maand",
    ),
    "quarterly": (r"\b(quarterly|per quarter)\b|vierteljahr|quartalsrente|trimestriel", "quarter|quartal|trimest"),
    "weekly": (r"\b(weekly|per week)\b|\bwochentlich|hebdomadaire", "week|fortnight"),
    "thousands": (r"\b(thousands|000s?|1000s|in 1000|tsd|teur|keur|milliers)\b", r"thousand|\b1000\b|tausend"),
    "percent": (r"\b(percent|per cent|pct|prozent)\b", "(?!)"),
}
"""For each unit, the words of a header that name it, and the words that only hint at it."""
QUALIFIERS = (
    r"\b(bi|semi|half|two|three|four|six|twice|[1-9][0-9]?|paid|payable|p ?a)\b|annual|annuel|year|(?<!viertel)jahr"
)
"""Beside one of these words a unit is in doubt, as in "annual pension paid monthly" or "four weekly"."""
POSSIBLE_UNITS: dict[tuple[str, str], tuple[Unit, ...]] = {
    ("experience", "exposure"): ("months", "days", "thousands"),
    ("experience", "deaths"): ("thousands",),
    ("population", "exposure"): ("thousands",),
    ("population", "deaths"): ("thousands",),
    ("portfolio", "term"): ("months", "days"),
    ("portfolio", "guarantee"): ("months", "days"),
    ("portfolio", "amount"): ("monthly", "quarterly", "weekly", "thousands"),
    ("portfolio", "escalation"): ("percent",),
    ("portfolio", "reversion"): ("percent",),
    ("portfolio", "rating_multiplier"): ("percent",),
    ("assurances", "term"): ("months", "days"),
    ("assurances", "premium_term"): ("months", "days"),
    ("assurances", "sum_assured"): ("thousands",),
    ("assurances", "premium"): ("monthly", "quarterly", "weekly", "thousands"),
    ("assurances", "rating_multiplier"): ("percent",),
    ("loans", "loan_rate"): ("percent",),
}
PAYMENTS_A_YEAR: dict[Unit | None, int] = {"monthly": 12, "quarterly": 4, "weekly": 52}
HIGHEST = {
    ("portfolio", "guarantee"): (40, "months"),
    ("portfolio", "escalation"): (0.15, "percent"),
    ("assurances", "term"): (100, "months"),
}
"""Larger values are more likely in that unit."""
LARGEST_FRACTION = {"escalation": 0.5, "reversion": 1, "rating_multiplier": 20, "loan_rate": 0.5}
"""A column headed "percent" may hold fractions all the same. It is converted only if most values are above this."""


def column_units(rows: TypedRows, name: str, spec: Input) -> dict[str, Unit]:
    """The unit of each column for which the study or the header states one."""
    units = {}
    for key, header in rows.headers.items():
        unit = None if key in spec.units else _named_unit(header, POSSIBLE_UNITS.get((name, _setting(key)), ()))
        if unit and (unit != "percent" or _holds_percentages(rows, key)):
            units[key] = unit
    return units | spec.units


def _setting(key: str) -> str:
    """A column's key under `units`. The amounts of tranches are numbered, and share the key `amount`."""
    return re.sub(r"^amount_[0-9]+$", "amount", key)


def _holds_percentages(rows: TypedRows, key: str) -> bool:
    ((share,),) = rows.select(f"avg(cast({key} > {LARGEST_FRACTION[key]} as integer))", f"where {key} > 0")
    return (share or 0) > 0.5


def _header_words(header: str) -> str:
    return words(header.replace("%", " percent "))


def _hinted_units(header: str, possible: tuple[Unit, ...]) -> list[Unit]:
    return [unit for unit in possible if re.search("|".join(UNIT_WORDS[unit]), _header_words(header))]


def _named_unit(header: str, possible: tuple[Unit, ...]) -> Unit | None:
    hinted, plain = _hinted_units(header, possible), _header_words(header)
    if len(hinted) != 1 or not re.search(UNIT_WORDS[hinted[0]][0], plain):
        return None
    # "Person years in thousands" and "annual increase in percent" leave no doubt, but "per 1,000" is a rate.
    qualifiers = r"\bper (1|thousand)|\b([2-9]|[0-9]{2,3}) 000" if hinted[0] in ("thousands", "percent") else QUALIFIERS
    return None if re.search(qualifiers, plain) else hinted[0]


def in_units(rows: TypedRows, name: str, spec: Input, units: Mapping[str, Unit]) -> TypedRows:
    values = {key: f"{key} * {UNITS[unit][0]} / {UNITS[unit][1]}" for key, unit in units.items()}
    notes = [
        Finding(
            "unit_from_header",
            f'column "{rows.headers[key]}" is read in the unit that its header names ({unit}), so its numbers are '
            f"multiplied by {UNITS[unit][0] / UNITS[unit][1]:.6g}. inputs.{name}.units.{_setting(key)} overrules this.",
        )
        for key, unit in units.items()
        if key not in spec.units
    ]
    return (rows.with_columns(**values) if values else rows).with_findings(*notes, *_doubts(rows, name, spec, units))


def _doubts(rows: TypedRows, name: str, spec: Input, units: Mapping[str, Unit]) -> Iterator[Finding]:
    for key, header in rows.headers.items():
        if key in units:
            continue
        mend = f"Set inputs.{name}.units.{_setting(key)} to {{}}, or to standard if they are right."
        hinted = [
            unit for unit in _hinted_units(header, POSSIBLE_UNITS.get((name, _setting(key)), ())) if unit != "percent"
        ]
        if hinted:
            message = f'column "{header}" hints at a unit without stating it, so its numbers count as they stand. '
            yield Finding("doubtful_unit", message + mend.format(hinted[0]))
        elif (name, key) in HIGHEST:
            highest, unit = HIGHEST[name, key]
            ((size, largest, money),) = rows.select(
                f"count(*), max({key}), sum({rows.money})", f"where {key} > {highest}"
            )
            if size:
                message = f'column "{header}" is above {highest:g} in {size:,} rows, up to {largest:g}. '
                yield Finding("doubtful_unit", message + mend.format(unit), money=money, records=size)
    if isinstance(spec, GroupedExperience):
        if not spec.exposure_type and named_exposure_type(rows.headers["exposure"]) == "initial":
            yield Finding(
                "unit_from_header",
                f'column "{rows.headers["exposure"]}" is read as initial exposure, as its header says. '
                "inputs.experience.exposure_type overrules this.",
            )
        if found := re.search(r"near|next|\banb\b", words(rows.headers["age"])):
            yield Finding(
                "age_basis_unknown",
                f'column "{rows.headers["age"]}" counts as the age last birthday. If "{found[0]}" holds on the day of '
                "death, the rates belong to younger ages, and are 5% to 10% too low. Accept this if it is the age at "
                "the policy's anniversary.",
            )


def named_exposure_type(header: str) -> str:
    return "initial" if re.search(r"\binit", words(header)) else "central"
