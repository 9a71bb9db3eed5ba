"""What a status code may mean, and what the user is told of the codes in an input."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from mortality.core.findings import Finding
from mortality.ingest.columns.codes import DEATH_WORDS, EXIT_WORDS
from mortality.ingest.columns.recognise import words
from mortality.study.input_base import InForce, WithStatus

MAY_BE_DEATH = (
    rf"{DEATH_WORDS}|death|deceas|\bdec[a-z]?d?\b|^(d[a-z]?|di[sdpr]|dea|t|v)( ?[0-9]+)?$|suicid|suizid|accident"
    r"|unfall|killed|fatal|homicid|murder|passed|claim|\btod|sterbe|overleden|fallecid|obito|deced|死"
)
IN_FORCE = (
    r"(active|in ?force|live|current|open|in payment|paying|aktiv|laufend|aufrecht|bestand|actie?f|en (cours|vigueur))"
)
DEFERRED = r"defer|preserved|anwart|differe|slaper|not (yet )?in payment|term(inated)? vested"
STAYS = (
    rf"\b{IN_FORCE}\b|aliv|living|surviv|retire|pension|annuitant|defer|preserved|paid ?up|premium|widow|spouse"
    r"|dependant|performing|rentner|anwart|beitragsfrei|leben|vivant|retraite|^(a|i|if|p|pup?|r|n|no|nein|non|0|false)$"
)
LEAVES = (
    rf"{EXIT_WORDS}|laps|surr|withdr|cancel|matur|expir|transfer|commut|\bleft\b|leaver|resign|refund|storn|kundig"
    r"|ablauf|austritt|ruckkauf|resili|rachat|demission|afkoop|radiation|lump sum"
    r"|^(lap|sur|mat|can|exp|terme)$"
)
OTHERWISE = r"censor|other|\bnone\b|\blost\b|emigr|moved|disab|conver|ended|terminat|sonstig|autre|^(c|e|l|m|s|w)$"
STATUS_WORDS = (
    rf"{IN_FORCE}|{DEATH_WORDS}|alive|living|retired|pensioner|deferred|preserved|paid|up|lapsed?|surrender(ed)?"
    r"|withdraw(n|al)|cancell?ed|matur(ed|ity)|expir(ed|y)|transfer(red)?|commuted|terminated|ceased|ended|closed|left"
    r"|censored|other|suicide|accident(al)?|unfall|storno|ablauf|in|out|not|service|retirement|deferment|di[sdpr]|dec"
)
"""Words that say nothing about who a person is. A status that consists of them may always be quoted."""
MIN_SHARED_ROWS = 10
MAX_LISTED = 30


@dataclass(frozen=True)
class StatusCode:
    text: str
    """Empty for rows without a status."""
    rows: int
    ended: int
    """The rows that have a date of exit or death."""
    is_death: bool
    has_left: bool = False
    money: float = 0
    first_row: int | None = None


def code_words(text: str) -> str:
    """As `words`, with 01 and 1.0 as 1."""
    return re.sub(r"^0*([0-9]+)(?: 0+)?$", r"\1", words(text.lower()))


def may_be_death(text: str) -> bool:
    code = code_words(text)
    is_slip = bool(get_close_matches(code, ["deceased", "death", "verstorben"], cutoff=0.8)) and code != "ceased"
    return (is_slip or bool(re.search(MAY_BE_DEATH, code))) and not re.match(r"(not?|non|nicht)\b", code)


def is_survival(text: str) -> bool:
    return bool(re.search(f"{STAYS}|{LEAVES}|{OTHERWISE}", code_words(text))) and not may_be_death(text)


def may_be_quoted(text: str, rows: int) -> bool:
    """Only known words and short codes that many rows share. A sentence or a rare value may name someone."""
    plain = code_words(text)
    if len(plain) <= 2 or re.fullmatch(f"({STATUS_WORDS})( ({STATUS_WORDS})){{0,3}}", plain):
        return True
    return rows >= MIN_SHARED_ROWS and len(text) <= 20 and len(plain.split()) <= 2 and not re.search("[0-9]{4}", plain)


def listed(codes: Sequence[StatusCode]) -> str:
    """Each code with its rows. Those that may not be quoted are counted together, with a row in which to find one."""
    quoted = [code for code in codes if may_be_quoted(code.text, code.rows)][:MAX_LISTED]
    parts = [f'"{code.text}" ({code.rows:,})' if code.text else f"(empty) ({code.rows:,})" for code in quoted]
    if others := [code for code in codes if code not in quoted]:
        first = min((code.first_row for code in others if code.first_row), default=None)
        rows = f"{sum(code.rows for code in others):,}" + (f", first in record {first}" if first else "")
        parts.append(f"rare or long texts ({rows})")
    return ", ".join(parts)


def doubtful_codes(codes: Sequence[StatusCode], spec: WithStatus) -> list[StatusCode]:
    """Those that count as survivals, and look like a death or end records for no known reason."""
    others = [code for code in codes if not (code.is_death or code.has_left)]
    stated = {code_words(value) for value in spec.other_values}

    def is_doubtful(code: StatusCode) -> bool:
        plain = code_words(code.text)
        if may_be_death(code.text):
            return True
        if isinstance(spec, InForce):
            is_alone = len(others) == 1 and not re.search(LEAVES, plain)
            return bool(code.text) and not is_alone and not re.search(STAYS, plain)
        return len(others) > 1 and code.ended > 0 and not is_survival(code.text)

    return [code for code in others if code_words(code.text) not in stated and is_doubtful(code)]


def status_findings(codes: Sequence[StatusCode], header: str, name: str, spec: WithStatus) -> Iterator[Finding]:
    is_book = isinstance(spec, InForce)
    readings = {
        "Death": [code for code in codes if code.is_death],
        "Ended": [code for code in codes if code.has_left and not code.is_death],
        "In force" if is_book else "No death": [code for code in codes if not (code.is_death or code.has_left)],
    }
    lists = " ".join(f"{reading}: {listed(some)}." for reading, some in readings.items() if some)
    yield Finding("status_codes", f'column "{header}", with the rows of each code. {lists}')
    if doubtful := doubtful_codes(codes, spec):
        reading, keys = ("in force", "death_values or exit_values") if is_book else ("survivals", "death_values")
        yield Finding(
            "status_may_mean_death",
            f'column "{header}": {listed(doubtful)} may mean death{" or an exit" * is_book}, and '
            f"{sum(code.rows for code in doubtful):,} rows with these codes count as {reading}. "
            f"List each code under inputs.{name}.{keys}, or under survival_values.",
            deaths=sum(code.rows for code in doubtful),
            records=sum(code.rows for code in doubtful),
            money=sum(code.money for code in doubtful) if is_book else None,
        )
