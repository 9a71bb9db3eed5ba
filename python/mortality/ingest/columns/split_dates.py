"""A date that stands in several columns: a year, a month and perhaps a day."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from mortality.ingest.columns.base import SourceColumn, is_filled, trimmed
from mortality.ingest.columns.dates import NO_DATE
from mortality.ingest.columns.recognise import words

PARTS = {
    r"year|\byr\b|\byy(yy)?\b|\by(?=o[bd]\b)": ("month|mo|mon|mth|mm|m", "day|dy|dd|d"),
    r"jahr|\bjj(jj)?\b": ("monat|mm", "tag|tt"),
    r"annee|\baaaa\b": ("mois|mm", "jour|jj"),
    r"jaar": ("maand", "dag"),
}
"""What stands for the year in a header, and what stands there for the month and the day."""


def other_parts(header: str, headers: Sequence[str], taken: Collection[int]) -> list[int]:
    """The places of the month and the day that go with a column of years, as `BirthMonth` does with `BirthYear`."""
    own, places = words(header), list[int]()
    free = {words(one): place for place, one in enumerate(headers) if place not in taken}
    for year, parts in PARTS.items():
        if found := re.search(year, own):
            for part in parts:
                pattern = f"{own[: found.start()]}({part}){own[found.end() :]}"
                if not (fitting := [place for one, place in free.items() if re.fullmatch(pattern, one)]):
                    break
                places += fitting[:1]
    return places[:2]


def holds_years(given: SourceColumn) -> bool:
    """A column such as `year_end` may hold whole dates."""
    is_number = f"try_cast({given.text} as double) <= 9999"
    ((years, filled),) = given.survey(
        f"count(*) filter ({is_number}), count(*)", f"where {is_filled(given.text)}", True
    )
    return bool(2 * years >= filled)


def joined(year: SourceColumn, others: Sequence[SourceColumn]) -> SourceColumn:
    """As one column of text, such as 1950-02 or 1950-02-28. Without a year there is no date."""
    texts = [trimmed(replace(one, name=one.source).text) for one in (year, *others)]
    first, *padded = (f"coalesce(format('{{:02d}}', try_cast({one} as integer)), {one}, '?')" for one in texts)
    has_year, text = is_filled(first, (*NO_DATE, "?", "00", "9999")), f"concat_ws('-', {first}, {', '.join(padded)})"
    return replace(year, source=f"case when {has_year} then {text} end", type="varchar")
