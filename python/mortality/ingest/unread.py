"""The columns that an input does not read, and whether one of them may change the result."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from mortality.core.findings import Finding
from mortality.ingest.code_columns import BOTH_SEXES, DEATH_WORDS, EXIT_WORDS, SEXES
from mortality.ingest.columns import NO_VALUE
from mortality.ingest.recognise import HINTS, hints_at, recognise, words
from mortality.ingest.statuses import DEFERRED, LEAVES

NEVER = "9999-12-31", "9999/12/31", "99991231", "31/12/9999", "12/31/9999", "31.12.9999", "31-12-9999"
NOTHING = (*NO_VALUE, "0", "0.0", "0,0", "0.00", "0,00", "0%", "no", "n", "false", "nein", "non", "alive", *NEVER)
"""Values that ask for no change."""
DATE = r"([0-9]{1,4}[-./ ]([0-9]{1,2}|[^\W0-9]{3,9}\.?)[-./ ]+[0-9]{2,4}|[0-9]{2}[a-zA-Z]{3}[0-9]{2,4}|(19|20)[0-9]{2}[01][0-9][0-3][0-9])([ T:].*)?"  # noqa: E501
MAX_NAMED, MAX_KINDS = 40, 20


@dataclass(frozen=True)
class Topic:
    what: str
    key: str | None
    """The column of the layout that would read it. Once that is read, the topic is settled."""
    name: str = "(?!)"
    contents: str = "(?!)"
    """Patterns for the header's words, and for those of most values."""
    telling: str = "(?!)"
    """A pattern for values of which one is enough."""


DEATH_DATE = Topic("a date of death", "death_date")
DEATH = Topic("deaths", "status")
CAUSE = Topic("causes of death", "status")
MARKS_OF_DEATH = DEATH, CAUSE
"""These raise no doubt where every row that they mark is a death already."""
OF_DEATH = DEATH_DATE, *MARKS_OF_DEATH
"""The size of these is in the rows that are no death yet."""
CAUSES = r"^[a-z] ?[0-9]{2}( [0-9]+)?$|cancer|neoplas|cardi|heart|stroke|respirat|covid|suicid"
"""Codes of the ICD, and words."""
RATING = Topic("extra mortality", None, r"age rat|rated age|\bloading|surprime|extra mort|substandard|risikozuschlag")
LIVING_CLAIMS = r"disab|invalid|incapac|critical|\btpd\b|berufsunf"
OTHER_DATE = Topic("dates on which something changes", None)
STATUS = Topic("a status", "status", HINTS["status"], f"{EXIT_WORDS}|^(active|in ?force)$")
MEMBER = Topic("a member's number", "person_id", HINTS["member"])
COUNT = Topic("the number of lives in a row", None, HINTS["count"])
SEX = Topic("the sex", "sex", HINTS["sex"], f"^({'|'.join([*SEXES['M'].split(), *SEXES['F'].split()])})$")
EXIT = Topic("an exit", "exit_date", HINTS["exit"].replace(r"\bterm(in\w+)?\b", r"\btermin|\bterm date"))
TOTALS = Topic("rows of totals", None)
TOPICS = {
    "policies": (
        MEMBER,
        COUNT,
        SEX,
        Topic(
            "the start of payment", "payment_start_date", f"(?=.*({HINTS['date']}|start|beginn))({HINTS['payment']})"
        ),
        EXIT,
        STATUS,
    ),
    "claims": (
        COUNT,
        Topic("claims that are no deaths", "decision", telling=f"{LEAVES}|{LIVING_CLAIMS}"),
        Topic("a decision", "decision", "decision|status|outcome", "^(paid|refused|declined|rejected)$"),
    ),
    "experience": (
        SEX,
        Topic("the type of the exposure, for `exposure_type`", None, telling="^initial$"),
        Topic("counts of several kinds", None, r"^(cause|decrement|event|basis|measure|unit|weight)"),
        Topic("the calendar year", "calendar_year", r"^(\w+ )?(?<!policy )(?<!birth )(?<!issue )(year|jahr|annee)$"),
    ),
    "population": (SEX,),
    "portfolio": (
        Topic("a second life's birth", "second_birth_date", f"(?=.*({HINTS['birth']}|age))(?=.*({HINTS['second']}))"),
        Topic("a second life's sex", "second_sex", f"(?=.*({HINTS['sex']}))(?=.*({HINTS['second']}))"),
        Topic(
            "a reversion",
            "reversion",
            rf"{HINTS['second']}|\bwwr",
            telling=r"\bjoint\b|reversion|survivor|^j ?s ?[0-9]*$",
        ),
        Topic(
            "a guarantee",
            "guarantee",
            r"guar|\bgtee|\bgtd|certain|garanti|\brgz",
            telling=r"certain|guarant|^[0-9]+ ?cc$",
        ),
        Topic(
            "an increase",
            "escalation",
            r"escal|\besc\b|increas|\bincr?\b|indexa|indexed|\bcola|revalo|dynami|steiger|anpass|inflat|\b[rcl]pi\b",
            r"\b[rcl]pi\b|^(level|increasing|escalating)$",
        ),
        Topic(
            "the frequency of payment",
            "frequency",
            "freq|zahlw|periodic|per year$|instal",
            "^(monthly|quarterly|annual|annually|yearly|half yearly|monatlich|jahrlich|mensuel|trimestriel)$",
        ),
        Topic("the timing of payment", "timing", "timing|advance|arrear|schussig", "advance|arrear|schussig|echu"),
        Topic("the start of payment", "payment_start_date", f"{HINTS['payment']}|{HINTS['start']}", telling=DEFERRED),
        EXIT,
        Topic("a term", "term", r"\bterm\b|tempora|expir|matur|laufzeit|duree"),
        STATUS,
        COUNT,
        Topic("a currency", None, r"currency|\bccy|wahrung|devise"),
        Topic("the period of an amount", None, r"(amount|pension|annuity|benefit) (basis|period|unit)"),
        Topic("a share that is ceded", None, r"quota|\bceded|reinsur|retention"),
        Topic("a suspension", None, "suspen|in payment"),
        RATING,
    ),
    "loans": (
        Topic("a second borrower", None, HINTS["second"]),
        Topic("the loan's rate", "loan_rate", r"interest|^rate$|\bapr\b|zins|taux"),
        Topic("a balloon", "balloon", "balloon|bullet|residual|final pay"),
        Topic("a schedule", "schedule", "schedul|amorti|repayment|tilgung|grace|defer|differe", "interest only|bullet"),
        Topic("the premium", "premium", r"premium|pramie|\bprime"),
        Topic("the share that is insured", None, "quotit|(cover|insured).*(share|pct|percent)"),
        RATING,
        MEMBER,
        EXIT,
        STATUS,
        COUNT,
    ),
}
VARYING = ("a currency", "counts of several kinds", "a suspension", "a status", OTHER_DATE.what, MEMBER.what)
"""These matter only where the rows differ in them."""


@dataclass(frozen=True)
class Doubt:
    topic: Topic
    rows: int = 0
    deaths: float | None = None
    money: float | None = None


def are_dates(values: Sequence[str]) -> bool:
    return bool(values) and sum(bool(re.fullmatch(DATE, value)) for value in values) >= 0.7 * len(values)


def topic_of(header: str, seen: Sequence[str], name: str, read: Collection[str]) -> Topic | None:
    """What an unread column may be about. `seen` are its commonest values, and `read` the keys that are read."""
    values = [value.strip() for value in seen if value.strip().lower() not in NOTHING]
    topic = _topic(header, values, name, read) if values else None
    if topic and len(seen) == 1 and (topic.what in VARYING or (topic is COUNT and values == ["1"])):
        return topic if re.search(EXIT_WORDS, words(values[0])) else None
    return topic


def _topic(header: str, values: list[str], name: str, read: Collection[str]) -> Topic | None:
    plain, is_dated, topics = [words(value) for value in values], are_dates(values), TOPICS[name]
    if name in ("experience", "population") and len(plain) > 1 and {*BOTH_SEXES, "subtotal", "gesamt"} & set(plain):
        return TOTALS
    has_lives = STATUS in topics
    if has_lives and (hints_at(header, "aside") or (name == "policies" and hints_at(header, "second"))):
        return None
    if has_lives and hints_at(header, "death") and not hints_at(header, "amount"):
        if hints_at(header, "second"):
            return Topic("a second life's death", "second_death_date" if name == "portfolio" else None)
        return DEATH_DATE if is_dated or hints_at(header, "date") else DEATH
    if has_lives and any(re.search(DEATH_WORDS, value) for value in plain if len(value.split()) <= 3):
        return DEATH
    if has_lives and re.search(r"cause|\bicd|\bcod\b", words(header)) and any(re.search(CAUSES, one) for one in plain):
        return CAUSE
    if has_lives and (rival := _rival(header, is_dated, name, read)):
        return rival
    if name == "policies" and is_dated and hints_at(header, "census"):
        return Topic(OTHER_DATE.what, "census_date")
    for topic in topics:
        fitting = sum(bool(re.search(topic.contents, value)) for value in plain)
        is_told = any(re.search(topic.telling, value) for value in plain if len(plain) <= MAX_KINDS)
        if re.search(topic.name, words(header)) or 2 * fitting > len(plain) or is_told:
            return None if topic.key in read else topic
    is_explained = hints_at(header, "entry", "start", "birth", "census") or recognise(list(read), [header])
    return OTHER_DATE if has_lives and is_dated and not is_explained else None


def _rival(header: str, is_dated: bool, name: str, read: Collection[str]) -> Topic | None:
    """A second column for what is read already may be the right one."""
    if hints_at(header, "second", "holder", "planned"):
        return None
    if is_dated and hints_at(header, "birth") and "birth_date" in read:
        return Topic("the insured's birth date", "birth_date")
    if hints_at(header, "sex") and "sex" in read:
        return Topic("the insured's sex", "sex")
    if is_dated and re.search(EXIT.name, words(header)) and "exit_date" in read:
        return Topic("another exit", "other_exit_date" if name == "policies" else "exit_date")
    return None


def unread_findings(unread: Mapping[str, Doubt | None], name: str) -> Iterator[Finding]:
    doubts = {header: doubt for header, doubt in unread.items() if doubt}
    if doubts:
        parts = [
            f'"{header}" may hold {doubt.topic.what} ({doubt.rows:,} rows'
            + (f", with amounts of {doubt.money:,.0f}" if doubt.money else "")
            + (f"; the key is {doubt.topic.key})" if doubt.topic.key else ")")
            for header, doubt in doubts.items()
        ]
        group = " A number within a group policy is certificate_number." * (
            name == "policies" and any(doubt.topic is MEMBER for doubt in doubts.values())
        )
        yield Finding(
            "unread_columns",
            f"these columns are not read, and may change the result: {'; '.join(parts)}. Name each under "
            f"inputs.{name}.columns, or list it under inputs.{name}.set_aside.{group}",
            deaths=max(doubt.deaths or 0 for doubt in doubts.values()) or None,
            money=max(doubt.money or 0 for doubt in doubts.values()) or None,
        )
    if others := [f'"{header}"' for header in unread if header not in doubts]:
        more = f" and {len(others) - MAX_NAMED:,} more" if len(others) > MAX_NAMED else ""
        yield Finding(
            "other_columns",
            f"not read, and by name and contents of no effect: {', '.join(others[:MAX_NAMED])}{more}.",
        )
