"""The study's remedies for a spoilt extract, checked against the inputs and put as the SQL models need them."""

from datetime import date
from math import prod
from typing import Any

from mortality.core.errors import MortalityError, suggest
from mortality.core.findings import Finding
from mortality.ingest.plan import Plan
from mortality.study.experience import Window
from mortality.study.schema import Study


def without_excluded_ends(study: Study, window: Window, plans: dict[str, Plan]) -> Window:
    """The window from the first to the last year that counts, so that only years within it remain to be cut out."""
    excluded = study.window.exclude_years if study.window else []
    years = [year for year in window.years if year not in excluded]
    if not years:
        raise MortalityError(
            f"window.exclude_years: the records cover {window.start} to {window.end}, and no year of that is left. "
            "Take a year off the list."
        )
    if excluded and study.inputs.experience and "calendar_year" not in plans["experience"].found:
        raise MortalityError(
            "window.exclude_years needs experience with `calendar_year`. Name it in inputs.experience.columns."
        )
    return Window(
        start=max(window.start, date(years[0], 1, 1)),
        end=min(window.end, date(years[-1], 12, 31)),
        exclude_years=sorted({year for year in excluded if years[0] < year < years[-1]}),
    )


def exclusion_rules(study: Study) -> list[dict[str, Any]]:
    """Each entry of `quality.exclude`, with the name and the message of its rule. No message holds a birth date."""
    rules = []
    for number, entry in enumerate(study.quality.exclude, 1):
        rule: dict[str, Any] = {"name": f"excluded_{number}_{entry.key}"}
        if entry.birth_date:
            if not study.inputs.policies or study.inputs.policies.ages:
                raise MortalityError("quality.exclude: the experience has no birth dates. Delete `birth_date`.")
            dates = entry.birth_date if isinstance(entry.birth_date, tuple) else (entry.birth_date,) * 2
            rule["born"], part = [str(one) for one in dates], "the records with certain birth dates"
        elif entry.segment:
            for name in (name for name in entry.segment if name not in study.inputs.segments):
                raise MortalityError(
                    f'quality.exclude: "{name}" is not among the `segments` of the input. Add it there. '
                    + suggest(name, study.inputs.segments)
                )
            tests = (f"{name} is {' or '.join(map(_quoted, values))}" for name, values in entry.segment.items())
            rule["segment"], part = entry.segment, f"the records whose {' and whose '.join(tests)}"
        else:
            rule["age_above"], part = entry.age_above, f"the days and deaths above age {entry.age_above}"
        rules.append(rule | {"message": f"Entry {number} of quality.exclude leaves out {part}."})
    return rules


def _quoted(value: str) -> str:
    return f'"{value}"' if value else "empty"


def amount_factors(study: Study, window: Window, plans: dict[str, Plan]) -> tuple[list[float], list[Finding]]:
    """What brings an amount to the window's end, for each year of last payment from the window's first year on.

    The last factor is that of the extract's year, at whose level the contracts in force stand.
    """
    policies, contracts = study.inputs.policies, plans["policies"]
    if not policies or (given := policies.amount_increases) is None:
        return [], []
    place = "inputs.policies.amount_increases"
    if "amount" not in contracts.found or policies.ages:
        raise MortalityError(f"{place} needs contracts with dates and an `amount`. Name these columns, or delete it.")
    if "missed_census" in contracts.found:
        raise MortalityError(
            f"{place}: each census gives the amounts of its own day, so those of the dead do not lag. Delete the key."
        )
    extract_year = _extract_year(study, window, plans)
    years = range(window.start.year, max(extract_year, window.end.year) + 1)
    rates = given if isinstance(given, dict) else dict.fromkeys(years, given)
    if missing := [str(year) for year in years[1:] if year not in rates]:
        raise MortalityError(f"{place} has no rate for {', '.join(missing)}. Add each, with 0 for no increase.")
    level = {year: prod(1 + rates[one] for one in range(years[0] + 1, year + 1)) for year in years}
    message = (
        f"amounts are brought to the level of {window.end.year}. Those of ended contracts are taken to stand as in "
        f"the year of their end, and those in force as in {years[-1]}."
    )
    message += " If the extract is of another year, set controls.extract_date." * (not study.controls.extract_date)
    return [level[window.end.year] / level[year] for year in years], [Finding("amounts_increased", message)]


def _extract_year(study: Study, window: Window, plans: dict[str, Plan]) -> int:
    """Unless it is given, the last of the unbroken run of years with deaths, so that a mistyped year does not count."""
    if given := study.controls.extract_date or max(plans["policies"].censuses, default=None):
        return given.year
    with_deaths = {day.year for name in ("policies", "claims") for day in plans[name].summary.deaths}
    year = window.end.year
    while year + 1 in with_deaths:
        year += 1
    return year
