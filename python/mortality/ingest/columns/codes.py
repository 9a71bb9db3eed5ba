"""Columns of codes, in SQL: sex, and the status that tells a death."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from mortality.core.errors import MortalityError
from mortality.core.settings import Sex
from mortality.core.sexes import BOTH_SEXES, SEX_CODES
from mortality.ingest.columns.base import NO_VALUE, SourceColumn, TypedColumn, among, narrowed, trimmed
from mortality.ingest.sql import literal

DEATH_WORDS = (
    r"\b(deaths?|dead|died|deceased?|dth|tod|tot|todesfall|sterbefall|ableben|verstorben|gestorben"
    r"|deces|decedee?|dcd|morte?)\b"
)
EXIT_WORDS = (
    r"^(ceased|lapsed?|surrender(ed)?|cancell?ed|terminated|expired|matured|commuted|transferred out|exited|ended"
    r"|closed|repaid|paid off|prepaid|redeemed|settled|written off|storno|storniert|gekundigt|abgelaufen|ruckkauf"
    r"|beendet|erloschen|getilgt|resiliee?|rachat|rachetee?|echue?|remboursee?|soldee?)$"
)
FREQUENCIES = {
    word: count
    for count, names in {
        1: "annual annually yearly jahrlich annuel annuelle",
        2: "half-yearly semi-annual semiannual semi-annually halbjahrlich semestriel semestrielle",
        4: "quarterly vierteljahrlich trimestriel trimestrielle",
        12: "monthly monatlich mensuel mensuelle",
    }.items()
    for word in names.split()
}
DEATH_CODES = ("1", "true", "yes", "y", "ja", "j", "oui", "d", "dc", "t")
"""Codes that often mean death, and sometimes something else."""


@dataclass(frozen=True)
class SampledCode:
    text: str
    folded: str
    share: float


def survey_codes(given: SourceColumn, whole: bool = False) -> list[SampledCode]:
    """The distinct values of a column, with the commonest first."""
    text = f"any_value({given.text})"
    rest = f"where {given.text} is not null group by {given.name} order by 3 desc, 1 limit 10000"
    return [
        SampledCode(*row)
        for row in given.survey(f"{text}, {folded(text)}, count(*) / sum(count(*)) over ()", rest, whole)
    ]


def sex_column(given: SourceColumn, own: Mapping[Sex, list[str]], setting: str, has_totals: bool) -> TypedColumn:
    """A code that is not recognised gives null. With `has_totals`, a row for both sexes has the sex U."""
    known = {code: sex for sex, codes in SEX_CODES.items() for code in codes}
    known |= dict.fromkeys([*NO_VALUE, *(BOTH_SEXES if has_totals else ())], "U")
    mapped = {code: sex for sex, codes in own.items() for code in _fold_all(given, codes)}
    known |= mapped
    codes = survey_codes(given)
    seen = {code.folded for code in codes}
    if {"h", "m"} <= seen and not {"h", "m"} & set(mapped) and "F" not in map(known.get, seen):
        raise MortalityError(
            f"it holds both H and M, so M may mean a woman. Set {setting}, such as {{M: [H], F: [M]}}."
        )
    strange = sorted(seen - set(known))
    if strange and not {"M", "F"} & set(map(known.get, seen)):
        examples = ", ".join(code for code in strange[:5] if re.fullmatch(r"\w|[0-9]+|true|false", code))
        raise MortalityError(
            f"no value is a known code for a sex{f' (it holds {examples})' if examples else ''}. "
            f"Set {setting}, such as {{M: [1], F: [2]}}."
        )
    code_sql = f"coalesce({folded(given.text)}, '')"
    groups = {sex: [code for code in known if known[code] == sex] for sex in dict.fromkeys(known.values())}
    general = " ".join(f"when {among(code_sql, group)} then '{sex}'" for sex, group in groups.items())
    results = {code.text: f"'{known[code.folded]}'" for code in _common(given, codes) if code.folded in known}
    return TypedColumn(f"case {_shortcuts(given, results)} {general} end")


def death_column(given: SourceColumn, values: list[str], stated: bool, setting: str) -> TypedColumn:
    """`stated` says that the user chose the values. Otherwise no other word for death may count as a survival."""
    deaths = _fold_all(given, values)
    codes = survey_codes(given)
    if given.is_sampled and not any(code.folded in deaths for code in codes):
        codes = survey_codes(given, whole=True)
    any_death = any(code.folded in deaths for code in codes)
    for code in codes:
        word = re.search(DEATH_WORDS, code.folded.replace("_", " "))
        is_word = word and not (stated and any_death)
        if code.folded not in deaths and (is_word or (code.folded in DEATH_CODES and not (stated or any_death))):
            # A longer value may be a remark that names someone.
            shown = f'"{code.text.strip()}"' if not word or word[0] == code.folded else f'a value with "{word[0]}"'
            raise MortalityError(
                f"it holds {shown}, which would not count as a death. List every value that means death under "
                f"{setting} (now: {', '.join(values)})."
            )
    code_sql = folded(given.text)
    doubt = "" if stated else f"when regexp_matches(replace({code_sql}, '_', ' '), {literal(DEATH_WORDS)}) then null"
    results = {code.text: str(code.folded in deaths) for code in _common(given, codes)}
    general = f"when {given.name} is null then false when {among(code_sql, deaths)} then true {doubt} else false"
    return TypedColumn(f"case {_shortcuts(given, results)} {general} end", "true")


def word_column(given: SourceColumn, values: list[str] | None, words: str) -> TypedColumn:
    """True for the `values`, or without them for a code that is one of the `words`."""
    code_sql = folded(given.text)
    test = f"regexp_full_match(replace({code_sql}, '_', ' '), {literal(words)})"
    if values is not None:
        test = among(code_sql, _fold_all(given, values)) if values else "false"
    common = [code.text for code in _common(given, survey_codes(given))]
    rest = f"where {among(given.text, common)} group by all order by 1"
    results = {text: str(fits) for text, fits in given.survey(f"{given.text}, {test}", rest)} if common else {}
    return TypedColumn(f"case {_shortcuts(given, results)} when {test} then true else false end")


def frequency_column(given: SourceColumn, number: TypedColumn) -> TypedColumn:
    """Read the payments a year from numbers, or from words such as monthly."""
    codes = {code.text: FREQUENCIES[code.folded] for code in survey_codes(given, True) if code.folded in FREQUENCIES}
    cases = _shortcuts(given, {text: str(count) for text, count in codes.items()})
    return replace(number, value=f"case {cases} else {number.value} end") if codes else number


def folded(text: str) -> str:
    """SQL that drops case, accents, width, spaces and a full stop. 01 and 1.0 give 1, as spreadsheets confuse them."""
    return (
        f"regexp_replace(lower(strip_accents(rtrim({trimmed(narrowed(text))}, '.'))), '^0*([0-9]+)(?:[.,]0+)?$', '\\1')"
    )


def _fold_all(given: SourceColumn, codes: Iterable[str]) -> list[str]:
    """dbt reads a var as YAML 1.1, in which `yes` has become `true` before it arrives here."""
    plain = [given.connection.sql(f"select {folded(literal(code))}").fetchall()[0][0] for code in codes]
    return plain + [word for code, word in (("true", "yes"), ("false", "no")) if code in plain]


def _common(given: SourceColumn, codes: list[SampledCode]) -> list[SampledCode]:
    return [code for code in codes if given.is_sampled and code.share > 0.002 and len(codes) < 100]


def _shortcuts(given: SourceColumn, results: dict[str, str]) -> str:
    """The usual values are compared as they stand, which spares their rows the folding."""
    plain = given.is_numeric or given.type == "boolean"
    return " ".join(
        f"when {given.name if plain else given.text} = {literal(text)} then {result}"
        for text, result in results.items()
    )
