"""Columns of numbers, in SQL."""

from mortality.files.numbers import CURRENCY, GAPS, MINUS, SHARES, DecimalMark, Marks, other, pattern
from mortality.ingest.columns.base import SourceColumn, TypedColumn, is_filled, trimmed
from mortality.ingest.sql import literal


def survey_marks(given: SourceColumn, whole: bool = False) -> Marks:
    """The decimal marks in the first rows of a column, or with `whole` in all of them."""
    if given.is_numeric:
        return Marks()
    text = _bare(given.text)
    point, comma = _is_number(text, "."), f"({_is_number(text, ',')} and not starts_with({given.text}, '£'))"
    kinds = f"{point} and not {comma}", f"{comma} and not {point}", f"{point} and {comma}"
    select = ", ".join(f"min({text}) filter ({kind})" for kind in kinds)
    marked = f"where contains({given.text}, '.') or contains({given.text}, ',')"
    return Marks(*given.survey(select, marked, whole)[0])


def number_column(given: SourceColumn, decimal: DecimalMark, whole: bool) -> TypedColumn:
    if given.is_numeric:
        number, fault = f"cast({given.name} as double)", f"not isnan({given.name})"
    else:
        number, fault = _parsed(given.text, decimal), is_filled(given.text)
    if whole:
        return TypedColumn(f"case when {number} % 1 = 0 then try_cast({number} as integer) end", fault)
    return TypedColumn(f"case when isfinite({number}) then {number} end", fault)


def _parsed(given: str, decimal: DecimalMark) -> str:
    """A plain number goes through the cast alone. Under `coalesce`, DuckDB would do the rest for it too."""
    plain = given if decimal == "." else f"case when not contains({given}, '.') then replace({given}, ',', '.') end"
    text, dropped = _bare(given), other(decimal) + GAPS + "".join(SHARES)
    digits = f"translate({text}, {literal(decimal + MINUS + dropped)}, '.-')"
    share = " ".join(f"when suffix({text}, '{sign}') then {parts}" for sign, parts in SHARES.items())
    spelt = f"case when {_is_number(text, decimal)} then try_cast({digits} as double) / case {share} else 1 end end"
    cast = f"try_cast({plain} as double)"
    return f"case when {cast} is not null then {cast} when {given} is not null then {spelt} end"


def _bare(text: str) -> str:
    return f"regexp_replace({trimmed(text)}, {literal(CURRENCY)}, '', 'g')"


def _is_number(text: str, decimal: DecimalMark) -> str:
    return f"regexp_full_match({text}, {literal(pattern(decimal))})"
