"""Dates that are no day of the calendar as they stand: decimal years, months, years, and SAS's day numbers."""

import re
from collections.abc import Callable, Mapping
from datetime import date

from mortality.core.errors import MortalityError
from mortality.files.dates import DECIMAL, MONTH, MONTHS, SAS, USUAL_YEARS, YEAR, YEARS, plain_date

MIN_DISTINCT = 3
"""With fewer different values, bare numbers could as well be serial numbers, or days with a short year."""
MONTH_SLACK, YEAR_SLACK = 16, 184
"""By how many days the middle of a month or a year may be out."""


def mid_month(text: str) -> date | None:
    parts = re.findall("[0-9]+|[a-z]+", plain_date(text) if not re.fullmatch(r"[0-9]{4}\.[0-9]+", text) else text)
    if len(parts) == 1 and re.fullmatch("[0-9]{6}", parts[0]):
        parts = [parts[0][:4], parts[0][4:]]
    parts = sorted((MONTHS.get(part, part) for part in parts if part != "m"), key=len)
    if len(parts) != 2 or not "".join(parts).isdigit() or len(parts[0]) > 2 or len(parts[1]) != 4:
        return None
    month, year = map(int, parts)
    return date(year, month, 15) if 1 <= month <= 12 and _is_year(year) else None


def mid_year(text: str) -> date | None:
    found = re.fullmatch("([0-9]{4})(?:[.,]0+)?", text.strip())
    return date(int(found[1]), 7, 1) if found and _is_year(int(found[1])) else None


def rough_spelling(counts: Mapping[str, int], stated: str | None, format_key: str) -> str | None:
    """How most of these values are spelt, if it is one of these ways. `stated` holds for the columns that fit it."""

    def mostly(fits: Callable[[str], object]) -> bool:
        return 2 * sum(count for text, count in counts.items() if fits(text.strip())) > sum(counts.values())

    tests: dict[str, Callable[[str], object]] = {
        SAS: lambda text: re.fullmatch(r"-?[0-9]{1,7}([.,]0*)?", text),
        DECIMAL: lambda text: re.fullmatch("[0-9]{4}([.,][0-9]+)?", text) and _is_year(int(text[:4])),
        MONTH: mid_month,
        YEAR: mid_year,
    }
    if stated in tests and mostly(tests[stated]):
        return stated
    is_bare = mostly(lambda text: re.fullmatch("[0-9]+([.,][0-9]+)?", text))
    if not is_bare:
        return MONTH if mostly(mid_month) else None
    if stated and stated not in tests and (stated == "excel" or not mostly(tests[DECIMAL])):
        return None
    if mostly(tests[DECIMAL]):
        fractions = {text.strip()[5:].rstrip("0") for text in counts if tests[DECIMAL](text.strip())} - {""}
        if fractions and all(re.fullmatch("0[1-9]|1[12]?", one) for one in fractions):
            raise MortalityError(
                f"its numbers may be decimal years, or years with a month. Set {format_key} to decimal_year or YYYY.MM."
            )
        return DECIMAL if fractions else YEAR
    return MONTH if len(counts) >= MIN_DISTINCT and all(map(mid_month, counts)) else None


def _is_year(year: int) -> bool:
    return YEARS.start <= year < USUAL_YEARS.stop or year == YEARS[-1]
