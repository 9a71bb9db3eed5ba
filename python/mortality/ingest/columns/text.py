"""Columns of text, in SQL."""

from mortality.ingest.columns.base import (
    NO_VALUE,
    SourceColumn,
    TypedColumn,
    among,
    is_ascii,
    is_filled,
    narrowed,
    trimmed,
)

# A spreadsheet shows a long number so, and saves it with its last digits lost.
ROUNDED = "^[0-9][.,][0-9]+E[+][0-9]{2}$"
# A program that has held a policy number as a floating-point number saves 1 as 1.0.
WITH_DECIMALS = "^([1-9][0-9]*|0)[.,]00?$"
ODD_SPACES, INVISIBLE = "\u00a0\u2007\u2009\u202f", "\u200b\ufeff"


def text_column(given: SourceColumn) -> TypedColumn:
    if given.type not in ("varchar", "enum"):
        return TypedColumn(given.text)
    text = given.text
    # A code is narrowed. Among words of a script with full-width signs of its own, those stay.
    code = f"case when regexp_full_match({text}, '[ -~\u3000\uff01-\uff5e]+') then {narrowed(text)} else {text} end"
    return TypedColumn(f"case when {_is_trim(text)} then {text} else nullif({trimmed(_as_it_looks(code))}, '') end")


def key_column(given: SourceColumn) -> TypedColumn:
    """A policy or person number. Rows that share one are one life, so a word for "empty" must not pass as one."""
    if given.type not in ("varchar", "enum"):
        return TypedColumn(given.text)
    text = given.text
    usual = f"strlen({text}) > 4 and {_is_trim(text)} and not contains({text}, '+')"
    usual += f" and not (suffix({text}, '0') and (contains({text}, '.') or contains({text}, ',')))"
    plain = f"regexp_replace({narrowed(trimmed(_as_it_looks(text)))}, '{WITH_DECIMALS}', '\\1')"
    lost = f"{among(f'lower({trimmed(text)})', NO_VALUE)} or regexp_matches({trimmed(text)}, '{ROUNDED}')"
    return TypedColumn(f"case when {usual} then {text} when not ({lost}) then {plain} end", is_filled(text))


def _as_it_looks(text: str) -> str:
    """Make texts equal that look alike: with plain spaces, no invisible signs, and accents joined to their letters."""
    plain = f"nfc_normalize(translate({text}, '{ODD_SPACES}{INVISIBLE}', '{' ' * len(ODD_SPACES)}'))"
    return f"case when {is_ascii(text)} then {text} else {plain} end"


def _is_trim(text: str) -> str:
    """A cheap SQL test that text needs no trimming. It may be false for clean text, which only costs time."""
    ends = " or ".join(f"suffix({text}, '{blank}')" for blank in " \t\u00a0")
    return f"{text} >= '!' and {text} < '~' and not ({ends}) and {is_ascii(text)}"
